from levetid.app.cli import main

main()
