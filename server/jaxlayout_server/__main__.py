from jaxlayout_server.main import main

main()
