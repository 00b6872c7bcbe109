"""Run a CUDA kernel's LLVM IR on the host, each lane of a warp in a greenlet."""

import ctypes
import random
import re

import llvmlite.binding as llvm
from greenlet import getcurrent, greenlet

from gpu_lrp_kernels.team import BLOCK, WARP

from .arrays import DeviceArray

_RUNTIME = """
@emu.thread = global i32 0
@emu.block = global i32 0
@emu.exchange = global ptr null
define i32 @emu.read.ptx.sreg.tid.x() { %v = load volatile i32, ptr @emu.thread  ret i32 %v }
define i32 @emu.read.ptx.sreg.ctaid.x() { %v = load volatile i32, ptr @emu.block  ret i32 %v }
define {i32, i1} @emu.shfl.sync.i32(i32 %mask, i32 %mode, i32 %value, i32 %flip, i32 %clamp) {
  %f = load ptr, ptr @emu.exchange
  %v = call i32 %f(i32 %mask, i32 %mode, i32 %value, i32 %flip)
  %r = insertvalue {i32, i1} {i32 0, i1 true}, i32 %v, 0
  ret {i32, i1} %r
}
define void @emu.bar.warp.sync(i32 %mask) {
  %f = load ptr, ptr @emu.exchange
  %v = call i32 %f(i32 %mask, i32 -1, i32 0, i32 0)
  ret void
}
""" + "".join(
    f"define i32 @emu.read.ptx.sreg.{name}.{axis}() {{ ret i32 0 }}\n" for name in ("tid", "ctaid") for axis in "yz"
)
_BARRIER, _BUTTERFLY = -1, 3
_Exchange = ctypes.CFUNCTYPE(*[ctypes.c_int32] * 5)


class Divergence(AssertionError):
    """The lanes of a warp did not all reach the same shuffle or barrier."""


def _flatten(value):
    if isinstance(value, DeviceArray):
        array = value.memory
        return [0, 0, array.size, array.itemsize, array.ctypes.data, *array.shape, *array.strides]
    if isinstance(value, tuple):
        return [word for field in value for word in _flatten(field)]
    if type(value) is not int:
        raise TypeError(f"a {type(value).__name__} was launched; kernels take device arrays and ints")
    return [value]


class HostKernel:
    def __init__(self, modules, name):
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        linked = llvm.parse_assembly(_RUNTIME)
        for text in modules:
            text = re.sub(r"(?m)^(target |!nvvm|@\"?llvm\.used).*$", "", text).replace("llvm.nvvm.", "emu.")
            linked.link_in(llvm.parse_assembly(text.replace("linkonce_odr", "weak_odr")))
        self.engine = llvm.create_mcjit_compiler(linked, llvm.Target.from_default_triple().create_target_machine(opt=0))
        self.engine.finalize_object()
        self.address = self.engine.get_function_address(name)
        self.thread = self._global(ctypes.c_int32, "emu.thread")
        self.block = self._global(ctypes.c_int32, "emu.block")
        self._exchange = _Exchange(lambda *request: getcurrent().parent.switch(request))
        self._global(ctypes.c_void_p, "emu.exchange").value = ctypes.cast(self._exchange, ctypes.c_void_p).value

    def _global(self, kind, name):
        return kind.from_address(self.engine.get_global_value_address(name))

    def launch(self, blocks, arguments, order):
        words = _flatten(arguments)
        function = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * len(words))(self.address)
        for self.block.value in range(blocks):
            for first in range(0, BLOCK, WARP):
                self._run_warp(lambda _: function(*words), first, order)

    def _run_warp(self, body, first, order):
        """Each lane runs alone until its next shuffle or barrier: the loosest schedule that CUDA allows."""
        lanes, replies, shuffler = [greenlet(body) for _ in range(WARP)], [0] * WARP, random.Random(0)
        turns = list(range(WARP))[:: -1 if order == "reverse" else 1]
        while True:
            if order == "shuffled":
                shuffler.shuffle(turns)
            requests = [None] * WARP
            for lane in turns:
                self.thread.value = first + lane
                requests[lane] = lanes[lane].switch(replies[lane])
            kinds = {request and (request[0], request[1], request[3]) for request in requests}
            if kinds == {None}:
                return
            if len(kinds) > 1:
                _abandoned.append(lanes)
                raise Divergence(f"lanes wait at different points: {kinds}")
            mask, mode, flip = kinds.pop()
            assert mask == -1
            assert mode in (_BARRIER, _BUTTERFLY)
            replies = [requests[lane ^ flip][2] for lane in range(WARP)]


_abandoned = []  # collecting a greenlet would resume it in the middle of device code
