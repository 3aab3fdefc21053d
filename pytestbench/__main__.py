from pytestbench.cli.app import main

main()
