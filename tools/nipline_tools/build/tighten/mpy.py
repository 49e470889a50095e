"""Walks a .mpy file of version 6, as MicroPython's py/persistentcode.c lays it out."""

from collections.abc import Callable
from io import BytesIO

_HEADER = 4
_BYTECODE, _VIPER, _ASSEMBLER = 0, 2, 3
_HAS_CHILDREN = 4
_STRING, _BYTES, _TUPLE = 5, 6, 10  # kinds of object; those before the first have no content


def count_of_names(module: bytes) -> int:
    return _number(BytesIO(module[_HEADER:]))


def rewrite_viper(module: bytes, rewrite: Callable[[bytes], bytes]) -> bytes:
    """The module, with each viper function's machine code replaced."""
    stream = BytesIO(module)
    stream.seek(_HEADER)
    names, objects = _number(stream), _number(stream)
    for _ in range(names):
        length = _number(stream)
        if not length & 1:  # else it is the number of a built-in name
            stream.read(length // 2 + 1)
    for _ in range(objects):
        _skip_object(stream)
    return module[: stream.tell()] + _function(stream, rewrite)


def _skip_object(stream: BytesIO) -> None:
    kind = stream.read(1)[0]
    if kind == _TUPLE:
        for _ in range(_number(stream)):
            _skip_object(stream)
    elif kind >= _STRING:
        stream.read(_number(stream) + (kind in (_STRING, _BYTES)))


def _function(stream: BytesIO, rewrite: Callable[[bytes], bytes]) -> bytes:
    length, flags = divmod(_number(stream), 8)
    code, kind = stream.read(length), flags & 3
    if kind == _VIPER:
        code = rewrite(code)
    made = _packed(8 * len(code) + flags) + code
    for _ in range(0 if kind == _BYTECODE else 3 if kind == _ASSEMBLER else 1):
        made += _packed(_number(stream))
    if flags & _HAS_CHILDREN:
        children = _number(stream)
        made += _packed(children) + b"".join(_function(stream, rewrite) for _ in range(children))
    return made


def _number(stream: BytesIO) -> int:
    """Seven bits to a byte, highest first; the last byte has its top bit clear."""
    number = 0
    while True:
        byte = stream.read(1)[0]
        number = number << 7 | byte & 0x7F
        if byte < 0x80:
            return number


def _packed(number: int) -> bytes:
    made = [number & 0x7F]
    while number := number >> 7:
        made.insert(0, number & 0x7F | 0x80)
    return bytes(made)
