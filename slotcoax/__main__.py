from slotcoax.cli.app import main

main()
