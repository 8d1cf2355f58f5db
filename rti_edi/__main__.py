from rti_edi.cli import main

if __name__ == "__main__":
    main()
