from fdplate._cli import main

main()
