from jaxlayout_client.cli.main import main

main()
