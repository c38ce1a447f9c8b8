"""A short cut to a field of a NumPy record, whose own way takes most of the time of a kernel that runs uncompiled."""

import numpy as np

_OWN_NAMES = frozenset(dir(np.record))
_COMPOUND = (np.void, np.ndarray)
_get, _set = np.record.__getattribute__, np.record.__setattr__
_field, _set_field = np.void.__getitem__, np.void.__setitem__


def _get_quickly(record, name):
    if name not in _OWN_NAMES:
        try:
            if not isinstance(value := _field(record, name), _COMPOUND):
                return value
        except (KeyError, IndexError, ValueError):
            pass
    return _get(record, name)


def _set_quickly(record, name, value):
    try:
        _set_field(record, name, value)
    except (KeyError, IndexError, ValueError):
        _set(record, name, value)


def install():
    np.record.__getattribute__, np.record.__setattr__ = _get_quickly, _set_quickly
