from netcrc.cli import main

main()
