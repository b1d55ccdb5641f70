class TwoScale:
    pass
