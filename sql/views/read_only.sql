-- Shut a connection in with the published files, for good.
set allowed_directories = [{folders}];
set enable_external_access = false;
set lock_configuration = true;
