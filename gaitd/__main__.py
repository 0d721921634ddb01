from gaitd.cli import main

main()
