"""A board in place of mpremote's transport: unix MicroPython, with a folder for its flash."""

import ast
import subprocess
from types import SimpleNamespace

from host_tests.micropython import unix

PICO = ("micropython", (1, 25, 0, ""), "Raspberry Pi Pico with RP2040", 0x1306)
PYBOARD = ("micropython", (1, 26, 1, ""), "PYBv1.1 with STM32F405RG", 0x1F06)

_RUNTIME = """
import builtins, io, os, sys

class Like:
    def __init__(self, real, **changes):
        self.real = real
        for name in changes:
            setattr(self, name, changes[name])
    def __getattr__(self, name):
        return getattr(self.real, name)

def say(*parts, end='\\n'):
    printed.append(' '.join(map(str, parts)) + end)

(name, version, machine, mpy), free, frozen = eval(sys.stdin.readline())
board = Like(None, name=name, version=version, _machine=machine, _mpy=mpy)
sys.modules.update(
    sys=Like(sys, implementation=board),
    os=Like(os, sync=lambda: None, statvfs=lambda _: (512, 512, 0, free // 512)),
    machine=Like(None, mem32={0x40058000: 0}),
    **{module: os for module in frozen},
)
names, builtins.print = {}, say
for line in sys.stdin:
    printed, error = [], io.StringIO()
    try:
        exec(eval(line), names)
    except Exception as exception:
        sys.print_exception(exception, error)
    sys.stdout.write(repr((''.join(printed), error.getvalue())) + '\\n')
"""


class FakeBoard:
    def __init__(self, folder):
        self.folder = folder
        self.identity = PICO
        self.free = 2**20
        self.frozen = []
        self.on_command = lambda code: code  # may change the code, or raise
        self.opened = self.restarts = 0

    def put(self, files):
        for path, content in files.items():
            (self.folder / path).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / path).write_bytes(content)

    def files(self):
        paths = [path for path in self.folder.rglob("*") if path.is_file()]
        return {path.relative_to(self.folder).as_posix(): path.read_bytes() for path in paths}

    def open(self, port, timeout):
        self.opened += 1
        self._process = subprocess.Popen(
            [unix.PROGRAM, "-c", _RUNTIME],
            cwd=self.folder,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self._send((self.identity, self.free, self.frozen))
        self.serial = SimpleNamespace(write=len, close=self._process.communicate)
        return self

    def enter_raw_repl(self, soft_reset, timeout_overall):
        self.in_raw_repl = True

    def exit_raw_repl(self):
        self.in_raw_repl = False

    def exec_raw(self, code, timeout, data_consumer):
        self._send(self.on_command(code))
        output, error = map(str.encode, ast.literal_eval(self._process.stdout.readline()))
        if data_consumer:
            data_consumer(output)
        return output, error

    def exec_raw_no_follow(self, code):
        self.restarts += "machine.reset()" in code

    def _send(self, literal):
        print(repr(literal), file=self._process.stdin, flush=True)
