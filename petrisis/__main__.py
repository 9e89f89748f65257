from petrisis.cli.main import main

main()
