"""How every other part says that something is wrong: a finding about data, or a refusal to go on."""
