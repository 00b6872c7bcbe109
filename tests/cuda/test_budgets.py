"""What a kernel may take: registers, stack, and instructions in one launch."""

import importlib
import pkgutil
import re
import struct
from collections import Counter
from functools import cache
from unittest import mock

import numpy as np
import pytest

import gpu_lrp
import gpu_lrp_kernels
from cases import search_on
from gpu_lrp.engine.annealing import StepParams, chains_from, cool, groups, repair
from gpu_lrp.engine.route_costs import route_costs
from gpu_lrp.engine.routes import Routes
from gpu_lrp.methods import METHODS
from gpu_lrp_kernels.core.language import Kernel
from launches import BRIEF, VARIANTS, gpu, method_record, variant_record
from standin.sass.cubin import section

pytestmark = [pytest.mark.gpu, pytest.mark.standin]
ARCHITECTURES = [(7, 5, ""), (8, 0, ""), (9, 0, "a"), (12, 0, "a")]  # as numba-cuda names them for a launch
FRAME_SIZE, REGISTER_COUNT = 0x11, 0x2F  # attributes in a cubin's section .nv.info


def all_kernels():
    modules = pkgutil.walk_packages(gpu_lrp_kernels.__path__, "gpu_lrp_kernels.")
    names = [module.name for module in modules if module.name != "gpu_lrp_kernels.targets.cuda"]
    found = (value for name in names for value in vars(importlib.import_module(name)).values())
    return sorted({value for value in found if isinstance(value, Kernel)}, key=lambda kernel: kernel.name)


@cache
def variants(kernel):
    from gpu_lrp_kernels.targets.cuda import entry_point

    launch_everything()
    assert entry_point(kernel).overloads, "no method launches this kernel"
    return list(entry_point(kernel).overloads.values())


@cache
def launch_everything():
    for method in METHODS:
        method_record(gpu(), method)
    for variant in VARIANTS:
        variant_record(gpu(), variant)


def attribute(cubin, code):
    """Its greatest value over the cubin's functions."""
    info, values, at = section(cubin, b".nv.info\0"), [], 0
    while at < len(info):
        form, found, width = struct.unpack_from("<BBH", info, at)
        if found == code:
            values.append(struct.unpack_from("<I", info, at + 8)[0])
        at += 4 + width * (form == 4)
    return max(values)


@pytest.mark.parametrize("kernel", all_kernels(), ids=lambda kernel: kernel.name)
def test_every_kernel_compiles_without_floats(driver, kernel):
    for variant in variants(kernel):
        ptx = variant.library.get_asm_str()
        assert not re.search(r"\.f(32|64)\b", ptx)
        assert 0 < len(re.findall(r"\.param \.u64", ptx)) <= 4096 // 8


@pytest.mark.parametrize("kernel", all_kernels(), ids=lambda kernel: kernel.name)
def test_kernels_link_within_their_budgets(driver, kernel):
    """On the machine code that a launch loads: linked by nvJitLink, with link-time optimisation."""
    for variant in variants(kernel):
        assert variant.library._lto
        for architecture in ARCHITECTURES:
            cubin = bytes(variant.library.get_cubin(architecture).code)
            registers, stack = attribute(cubin, REGISTER_COUNT), attribute(cubin, FRAME_SIZE)
            print(f"{kernel.name} {architecture}: {registers} registers, {stack} bytes of stack")
            assert 0 < registers <= 128
            assert stack <= 512


def longest_launches(driver, instance, fuel, methods):
    """The most instructions that a lane runs in one launch, by kernel."""
    backend, tally, longest = gpu(fuel), driver.emulator.tally, Counter()
    launch, relay = backend.launch, backend.relay

    def launch_and_count(kernel, *arguments):
        tally.longest = 0
        seconds = launch(kernel, *arguments)
        longest[kernel.name] = max(longest[kernel.name], tally.longest)
        return seconds

    def relay_and_count(problem, calls, rounds):
        tally.longest = 0
        seconds = relay(problem, calls, rounds)
        longest.update({call.kernel.name: max(0, tally.longest - longest[call.kernel.name]) for call in calls})
        return seconds

    backend.launch, backend.relay = launch_and_count, relay_and_count
    with mock.patch.object(groups, "WIDE", 8):
        search = search_on(instance, backend, pop=8, generations=4)
        METHODS["auto"].run(
            search, METHODS["auto"].params(sets=2, elite=1, horizon=100, subproblem_sweeps=0.1, site_search=0)
        )
    for method in methods:
        generations, params = BRIEF[method]
        params = params | {"auto": {"sets": 2}, "tsbrh": {"sets": 2}, "memetic": {"local_search": 0}}.get(method, {})
        search = search_on(instance, backend, pop=2, generations=generations)
        METHODS[method].run(search, METHODS[method].params.parse(method, params))
    route_costs(search, Routes.of(search.problem, np.insert(np.arange(1, 801), [0, 400], 801)))
    nobody = search.xp.asarray(np.zeros((1, search.length), np.int16))  # every customer is absent
    cool(search, StepParams(), chains_from(search, repair(search, nobody, sweeps=0).strings), 1000, hot=0.3)
    return longest


def test_no_launch_is_longer_than_its_fuel_and_a_few_passes_over_a_string(driver):
    instance, fuel = gpu_lrp.generate(800, 40).replace(vehicle_capacity=900), 1 << 12
    methods = "auto", "sa", "two-phase", "memetic", "tsbrh", "br-vns"
    bound = 100 * fuel + 400 * 840
    paused, whole = (
        longest_launches(driver, instance, fuel, methods),
        longest_launches(driver, instance, 2**60, methods),
    )
    print({name: (paused[name], whole[name]) for name in whole})
    assert set(paused) == {kernel.name for kernel in all_kernels()}
    assert max(paused.values()) < bound
    assert min(whole[name] for name in ("anneal", "savings", "greedy_start", "vns", "descend")) > 2 * bound
