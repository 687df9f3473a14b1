from dnacode.cli import main

main()
