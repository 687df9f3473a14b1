"""The `encode` job, which turns a file or a folder into a pool.

The file is copied to a spool, and the manifest and the parity are appended to it. The spool then holds one row for each
address, which is that strand's payload. Threads design the oligos from those rows while the main thread writes.
"""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from fractions import Fraction
from itertools import zip_longest
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from dnacode.errors import OptionError
from dnacode.files.batch import Batch
from dnacode.files.folders.bounds import max_unpacked_bytes
from dnacode.files.sources import Source
from dnacode.files.writing.formats import check_rows
from dnacode.files.writing.output import Target, check_outputs, open_output
from dnacode.jobs.encode_report import EncodeReport
from dnacode.jobs.order import Order, missing_primer_warnings, pool_size_warnings, span_warnings
from dnacode.jobs.plain import PlainFile
from dnacode.jobs.ranges import check_range
from dnacode.pool.constraints import DEFAULT_GC, DEFAULT_MAX_HOMOPOLYMER, make_constraints, primer_warnings
from dnacode.pool.designer import Designer
from dnacode.pool.geometry import MAX_FILE_BYTES, MAX_STRANDS, Block, Geometry, check_length, longest_strand
from dnacode.pool.header import Header, header_for
from dnacode.pool.letters import spell, to_letters
from dnacode.pool.manifest import Manifest, manifest_bytes, storable_name
from dnacode.pool.outer_code.reed_solomon import parity_rows
from dnacode.pool.plan import Plan, fill_pool, plan_pool, safe_loss
from dnacode.pool.primers import Primers, primer_pair
from dnacode.pool.strand import StrandCode
from dnacode.progress import Progress, silent
from dnacode.spool import Spool
from dnacode.workers import ordered_map, thread_count

if TYPE_CHECKING:
    from dnacode.files.folders.packing import PackedFolder

DEFAULT_REDUNDANCY = 0.2
MAX_REDUNDANCY_OPTION = 100
SPOOL_MEMORY = 48 << 20
TURN_STRANDS = 128  # The blocks take turns in the output, with up to this many strands each.
BATCH_STRANDS = 8192
MAX_THREADS = 8  # More threads would only wait for the writer, and hold memory.


def encode(
    file: Source,
    output: Target,
    *,
    length: int = 150,
    redundancy: float | None = None,
    rate: float | None = None,
    oligos: int | None = None,
    primers: Primers | None = None,
    screen: bool = False,
    max_homopolymer: int = DEFAULT_MAX_HOMOPOLYMER,
    gc: tuple[float, float] = DEFAULT_GC,
    avoid: Iterable[str] = (),
    name: str | None = None,
    vendor: str | None = None,
    format: str | None = None,
    label: Target | None = None,
    threads: int | None = None,
    progress: Progress = silent,
) -> EncodeReport:
    """Write the pool that stores `file` to `output`, and return its report.

    `file` may be a folder. The same input and options always give the same pool.
    """
    check_length(length)
    exact_redundancy, exact_rate = _parity_options(redundancy, rate, oligos)
    threads = min(thread_count(threads), MAX_THREADS)
    pair, order = primer_pair(primers), Order(output, format, vendor)
    if maker := order.vendor:
        longest_strand(maker.longest_oligo, pair.bases, f"{maker.title} makes", length)
    motifs = [avoid] if isinstance(avoid, str) else list(avoid)
    constraints = make_constraints(length, pair, max_homopolymer, gc, motifs, screen)
    plain = PlainFile(file)
    warnings = check_outputs({"the data": output, "--label": label}, plain.inputs, stored=[file])
    warnings += plain.name_warnings(name)
    header_designer = Designer(StrandCode(length), constraints)
    pass_rate = header_designer.pass_rate()
    name = storable_name(plain.name if name is None else name)

    def checked_plan(size: int) -> Plan:
        """Plan the pool for a file of `size` bytes, or raise if the file or the order sheet is too large."""
        plain.check_size(size, MAX_FILE_BYTES)
        contents = size, manifest_bytes(name), length, pass_rate
        plan = plan_pool(*contents, exact_redundancy, exact_rate)
        if oligos is not None:
            if not (filled := fill_pool(*contents, int(oligos))):
                raise OptionError(
                    f"a file of {size:,} bytes takes {plan.strands:,} oligos at --length {length}, with no parity at "
                    "all. Raise --oligos or --length."
                )
            plan = filled
        check_rows(order.format, plan.strands)
        return plan

    if order.format == "xlsx" and (size := plain.size):
        checked_plan(size)  # Refuse a pool that is too large for a workbook before the file is read.

    with Spool(SPOOL_MEMORY) as rows, ExitStack() as outputs:
        manifest = _spool_file(plain, name, rows, progress)
        ending = manifest.to_bytes()
        plan = checked_plan(manifest.size)
        geometry = plan.geometry
        rows.append(ending.rjust(geometry.data_strands * geometry.payload_bytes - manifest.size, b"\0"))
        _append_parity(rows, geometry, threads, progress)

        header = header_for(manifest, geometry)
        header_oligos, _ = header_designer.copies(header.to_bytes(), plan.header_copies)
        designer = Designer(StrandCode(length, geometry.payload_bytes, header.key), constraints)
        plan = Plan(geometry, len(header_oligos))
        report = EncodeReport(
            pool_id=header.pool_id.hex(),
            name=manifest.name,
            size=manifest.size,
            sha256=manifest.sha256.hex(),
            length=length,
            oligo_length=header_oligos.shape[1],
            strands=plan.strands,
            data_strands=geometry.data_strands,
            parity_strands=geometry.parity_strands,
            header_strands=plan.header_copies,
            bases=plan.strands * length,
            bits_per_nt=8 * manifest.size / (plan.strands * length),
            safe_loss=safe_loss(geometry),
            max_loss=geometry.parity_strands / geometry.strands,
            warnings=[
                *warnings,
                *primer_warnings(constraints),
                *order.warnings(length + pair.bases),
                *missing_primer_warnings(order.vendor, pair),
                *pool_size_warnings(order.vendor, plan.strands),
                *span_warnings(length, pair),
                *_folder_warnings(plain.folder, manifest.size),
            ],
            forward_primer=to_letters(pair.forward) or None,
            reverse_primer=to_letters(pair.reverse) or None,
            primer_pair=pair.name,
            folder_entries=plain.folder.entries if plain.folder else None,
            folder_size=plain.folder.file_bytes if plain.folder else None,
        )
        if label is not None:  # The label is written first, but its file appears only after the pool's.
            from dnacode.jobs.label.bench import Recipe  # Imported late, so that a run without a label starts sooner.
            from dnacode.jobs.label.page import label_page

            parity = ("--redundancy", float(exact_redundancy)) if rate is None else ("--rate", rate)
            recipe = Recipe(
                ("--oligos", oligos) if oligos else parity, pair, screen, max_homopolymer, gc, motifs, vendor
            )
            stream = outputs.enter_context(open_output(label))
            stream.write(label_page(report, recipe).encode())
            stream.flush()
        with order.open(report.pool_id) as write:
            for names, batch in _oligo_batches(rows, header, header_oligos, designer, threads, progress):
                write(names, batch)
    return report


def _folder_warnings(folder: "PackedFolder | None", size: int) -> list[str]:
    """Return a warning if the folder packs to so small a `size` that `decode --extract` would refuse to unpack it."""
    if not folder or folder.tar_bytes <= max_unpacked_bytes(size):
        return []
    return ["the folder packs so small that `decode --extract` will refuse to expand it. Use `decode -o` and tar."]


def _parity_options(
    redundancy: float | None, rate: float | None, oligos: int | None
) -> tuple[Fraction, Fraction | None]:
    """Check the three options, and return (redundancy, rate). The rate is None unless it was given.

    They are returned as the decimal numbers that were typed, so that 0.2 is exactly a fifth. With a rate or a number of
    oligos, the redundancy is 0.
    """
    options = {"--redundancy": redundancy, "--rate": rate, "--oligos": oligos}
    given = [option for option, value in options.items() if value is not None]
    if len(given) > 1:
        raise OptionError(f"give {given[0]} or {given[1]}, not both")
    if oligos is not None:
        check_range("--oligos", oligos, MAX_STRANDS, minimum=1, whole=True)
        return Fraction(0), None
    if rate is not None:
        if not 0.02 <= rate < 2:
            raise OptionError(f"--rate must be from 0.02 to below 2 bits per base, not {rate:g}")
        return Fraction(0), Fraction(str(rate))
    redundancy = DEFAULT_REDUNDANCY if redundancy is None else redundancy
    if not 0 <= redundancy <= MAX_REDUNDANCY_OPTION:
        raise OptionError(f"--redundancy must be from 0 to {MAX_REDUNDANCY_OPTION}, not {redundancy:g}")
    return Fraction(str(redundancy)), None


def _spool_file(file: PlainFile, name: str, rows: Spool, progress: Progress) -> Manifest:
    """Copy the file into `rows`, and return its manifest.

    The copy is needed because the strands depend on the file's hash, and a pipe or a file in use cannot be read twice.
    """
    sha256 = hashlib.sha256()
    for chunk in file.chunks(MAX_FILE_BYTES):
        sha256.update(chunk)
        rows.append(chunk)
        progress("bytes read", rows.size, None)
    return Manifest(name, rows.size, sha256.digest())


def _read_rows(rows: Spool, addresses: range, width: int) -> NDArray[np.uint8]:
    """Return the payloads at these addresses, as rows of `width` bytes."""
    return rows.read(addresses.start * width, len(addresses) * width).reshape(-1, width)


def _append_parity(rows: Spool, geometry: Geometry, threads: int, progress: Progress) -> None:
    """Compute each block's parity rows from its data rows, and append them to the spool."""
    blocks = ((_read_rows(rows, block.data, geometry.payload_bytes), len(block.parity)) for block in geometry.blocks())
    done = 0
    for parity in ordered_map(lambda block: parity_rows(*block), blocks, threads):
        rows.append(parity)
        done += len(parity)
        progress("parity strands", done, geometry.parity_strands)


def _interleaved_batches(geometry: Geometry) -> Iterator[list[range]]:
    """Yield all addresses in the order of the output. Each batch is a list of ranges.

    The blocks take turns, so that the loss of one stretch of the pool is spread over all of them.
    """

    def turns_of(block: Block) -> Iterator[range]:
        for part in (block.data, block.parity):
            yield from (part[i : i + TURN_STRANDS] for i in range(0, len(part), TURN_STRANDS))

    batch: list[range] = []
    for turn_of_each_block in zip_longest(*map(turns_of, geometry.blocks())):
        for addresses in filter(None, turn_of_each_block):
            batch.append(addresses)
            if len(batch) * TURN_STRANDS >= BATCH_STRANDS:
                yield batch
                batch = []
    if batch:
        yield batch


def _oligo_batches(
    rows: Spool,
    header: Header,
    header_oligos: NDArray[np.uint8],
    designer: Designer,
    threads: int,
    progress: Progress,
) -> Iterator[tuple[list[str], Batch]]:
    """Design the pool, and yield batches of (names, oligos), with the header strands spread evenly among the rest."""
    geometry, prefix = header.geometry, header.pool_id.hex()
    header_places = np.arange(len(header_oligos)) * geometry.strands // len(header_oligos)

    def load(turns: list[range]) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
        payloads = np.concatenate([_read_rows(rows, turn, geometry.payload_bytes) for turn in turns])
        return payloads, np.concatenate([np.arange(turn.start, turn.stop, dtype=np.int64) for turn in turns])

    def design(job: tuple[NDArray[np.uint8], NDArray[np.int64]]) -> tuple[NDArray[np.int64], NDArray[np.uint8]]:
        return job[1], designer.design(*job, geometry.strands, 1 << geometry.try_bits)

    done = 0
    for addresses, oligos in ordered_map(design, map(load, _interleaved_batches(geometry)), threads):
        first, last = np.searchsorted(header_places, [done, done + len(oligos)])
        places = header_places[first:last] - done
        names = [f"{prefix}_{address}" for address in addresses.tolist()]
        for i, place in enumerate(places.tolist()):
            names.insert(place + i, f"{prefix}_header{first + i}")
        yield names, spell(np.insert(oligos, places, header_oligos[first:last], axis=0))
        done += len(oligos)
        progress("strands written", done, geometry.strands)
