"""Keep each input's account. The warnings about files, and the report's `inputs`, are made from the accounts."""

from dataclasses import replace

from dnacode.errors import InputError
from dnacode.files.reading.damage import DamageLog
from dnacode.files.reading.foreign import Holds, what_it_holds
from dnacode.files.reading.limits import MAX_FILES_REPORTED, MAX_FILES_WARNED
from dnacode.files.reading.unread import NOT_SEQUENCES, Unread, describe, find_unread, names_inside
from dnacode.files.sources import HIDDEN, Account, Input
from dnacode.reports import InputReport

_STOPPED_EARLY = "reading stopped early, since the file was whole"


def note_damage(account: Account, log: DamageLog) -> None:
    """Copy the faults of an input into its account."""
    account.faults = (*log.faults, *[f"{log.unlisted:,} more faults are not listed"] * bool(log.unlisted))
    account.main_fault, account.is_partial, account.lost_bases = log.main_fault, log.has_loss, log.lost_bases


def finish(source: Input) -> None:
    """Mark an input as read or skipped. Raise InputError if it is the last of its set, and all were skipped."""
    input_set = source.input_set
    source.account.is_finished = True
    input_set.finished += 1
    if input_set.finished == len(input_set.accounts):
        files = [each for each in input_set.accounts if each.skip_reason or each.format not in ("zip", "tar")]
        if all(each.skip_reason and not each.is_designed for each in files):
            raise _nothing_to_read(input_set.accounts, files)


def _nothing_to_read(accounts: list[Account], files: list[Account]) -> InputError:
    """Return the error for inputs that were all skipped. It gives the reasons of those that may hold reads."""
    unread = find_unread(accounts)
    if not unread:
        telling = min(files, key=lambda each: (each.skip_reason == HIDDEN, each.skip_reason == NOT_SEQUENCES))
        unread = [Unread([telling], f"{telling.skip_reason}", 0, False)]
    preface = f"None of the {len(files):,} inputs can be read as sequences. " * (len(files) > 1)
    return InputError(f"{preface}Cannot read {describe(unread)}")


def warnings_about(accounts: list[Account]) -> list[str]:
    """Return the warnings about the inputs that were skipped or are damaged. Designs get theirs from the decoder."""
    unread = find_unread(accounts)
    doubts = {account: each for each in unread for account in each.accounts}
    has_records = any(each.records for each in accounts)
    volumes = [each for each in unread if len(each.accounts) > 1]
    inside_volumes = names_inside(volumes)
    skipped, damaged, routine = list[Account](), list[Account](), list[Account]()
    for account in accounts:
        doubt = doubts.get(account)
        is_of_volumes = (doubt and len(doubt.accounts) > 1) or account.name.startswith(inside_volumes)
        if is_of_volumes or (account.is_designed and account.skip_reason):
            continue
        if _is_routine(account) and has_records:
            routine.append(account)
        elif account.skip_reason or (doubt and not account.faults):
            skipped.append(account)
        elif account.faults:
            damaged.append(account)
    if len(skipped) > MAX_FILES_WARNED:
        skipped.sort(key=lambda account: account not in doubts)
    warnings = [describe([each]) for each in volumes]
    warnings += [f"Skipped {each.name}: {_reason(each, doubts)}." for each in skipped[:MAX_FILES_WARNED]]
    warnings += [f"{each.name}: {fault}." for each in damaged[:MAX_FILES_WARNED] for fault in each.faults]
    for kind, files in (("skipped", skipped), ("damaged", damaged)):
        if len(files) > MAX_FILES_WARNED:
            warnings.append(f"{len(files) - MAX_FILES_WARNED:,} more {kind} files are not listed.")
    if routine:
        names = routine[0].name + f" and {len(routine) - 1:,} more such files" * (len(routine) > 1)
        warnings.append(
            f"Skipped {names}: raw data and run reports are not read. The bases were taken from the other files."
        )
    return warnings


def input_reports(accounts: list[Account]) -> list[InputReport]:
    """Return a row for each input. Of very many, those read whole are the first to share rows."""
    doubts = {account: each for each in find_unread(accounts) for account in each.accounts}
    by_interest = sorted(accounts, key=lambda each: (each not in doubts and not each.is_designed, not each.faults))
    listed = set(by_interest[:MAX_FILES_REPORTED])
    rows, shared = [], dict[tuple[str | None, str], InputReport]()
    for account in accounts:
        row = _row(account, doubts)
        if account in listed:
            rows.append(row)
        elif (first := shared.setdefault((row.format, row.status), row)) is not row:
            shared[row.format, row.status] = replace(first, records=first.records + row.records, files=first.files + 1)
    return [*rows, *shared.values()]


def _row(account: Account, doubts: dict[Account, Unread]) -> InputReport:
    row = InputReport(account.name, account.format, account.records, "whole", _reason(account, doubts))
    if not (account.is_finished or account.skip_reason):
        is_begun = account.records or account.format in ("zip", "tar")
        return replace(row, status="partial" if is_begun else "skipped", reason=row.reason or _STOPPED_EARLY)
    if account.skip_reason or (account in doubts and account.size == 0):
        return replace(row, status="skipped")
    return replace(row, status="partial") if account.is_partial else row


def _reason(account: Account, doubts: dict[Account, Unread]) -> str | None:
    """Return why an input was skipped, or its main fault, or None if it is sound."""
    return doubts[account].reason if account in doubts else account.skip_reason or account.main_fault


def _is_routine(account: Account) -> bool:
    """Return whether this is a skipped file of the many that a sequencer writes beside its reads."""
    holds = account.skip_reason and what_it_holds(account.name, account.format)
    return holds in (Holds.RAW_DATA, Holds.RUN_REPORT)
