from chainwright.cli import main

main()
