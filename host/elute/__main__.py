from elute.cli.main import main

main()
