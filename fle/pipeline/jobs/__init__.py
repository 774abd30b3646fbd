"""What each rule does with its files. A function's arguments are its rule's named entries."""
