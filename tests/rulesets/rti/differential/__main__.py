import sys
from pathlib import Path

import click

from tests.rulesets.rti.differential.trial import HMRC, KINDS, Trial


@click.command()
@click.option("--count", default=20_000, show_default=True, help="How many messages to try.")
@click.option("--every-edge", is_flag=True, help="Try every edge of the schemas, beside COUNT random messages.")
@click.option("--seed", default=1, show_default=True)
@click.option("--keep", type=click.Path(file_okay=False, path_type=Path), help="Save each disputed message here.")
def main(count, every_edge, seed, keep):
    """Compare our verdicts with those of HMRC's schemas and Schematron. Exits 1 on any difference."""
    if not HMRC.is_dir():
        raise click.UsageError(f"HMRC's files are needed in {HMRC}.")
    trial = Trial(seed)
    trial.try_edges(None if every_edge else count // 2)
    edges = trial.outcomes.total()
    trial.walk(count if every_edge else count - edges)
    for number, each in enumerate(trial.disagreements, 1):
        click.echo(f"{number}: {each.kind} on {each.today}: {each.what}")
        if keep:
            keep.mkdir(parents=True, exist_ok=True)
            (keep / f"{number}.xml").write_bytes(each.document)
    click.echo(f"{'':6}{'passes':>8}{'rules':>8}{'schema':>8}  assertions fired")
    for kind in KINDS:
        line = f"{kind.name:6}" + "".join(f"{trial.outcomes[kind.name, o]:8,}" for o in ("passes", "rules", "schema"))
        if kind.schematron:
            every, unfired = trial.assertions(kind)
            line += f"  {len(every - unfired)} of {len(every)} {' '.join(sorted(unfired))}"
        click.echo(line.rstrip())
    click.echo(
        f"{trial.outcomes.total():,} messages on {len(trial.days):,} days, {edges:,} of them at edges; "
        f"{trial.rewritten:,} written again; {len(trial.disagreements):,} disagreements, beside "
        f"{trial.excused:,} where libxml2 misreads the pattern of a postcode."
    )
    sys.exit(bool(trial.disagreements))


main(prog_name="tools/differential")
