class Auto:
    pass
