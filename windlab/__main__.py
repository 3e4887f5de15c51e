from windlab.cli import main

main()
