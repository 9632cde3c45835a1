from rrmodels.cli import main

main()
