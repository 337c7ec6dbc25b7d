from psx_server.cli.main import main

main()
