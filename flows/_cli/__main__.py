from levetid.flows._cli import main

main()
