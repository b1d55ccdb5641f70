class ReturnLevel:
    pass
