"""Compares Level 1 of the audit and payslip rulesets with lxml on the official schemas, over generated mutations."""

import argparse
import sys

from tests.rulesets.audit import differential


def main() -> int:
    parser = argparse.ArgumentParser(prog="tools/audit-differential", description=__doc__)
    parser.add_argument("--count", type=int, default=2000, help="mutations of each format")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", choices=list(differential.SCHEMAS))
    arguments = parser.parse_args()
    if not differential.SHARED.is_dir():
        parser.error(f"the official schemas are needed in {differential.SHARED / 'audit'}")
    disagreements = 0
    for name in [arguments.only] if arguments.only else differential.SCHEMAS:
        invalid, differing = 0, 0
        for change, valid, findings in differential.trials(name, arguments.count, arguments.seed):
            invalid += not valid
            if valid == bool(findings):
                differing += 1
                print(f"{name}: {change}: lxml says valid is {valid}; we say {[each.message for each in findings]}")
        print(f"{name}: {arguments.count:,} mutations, {invalid:,} invalid, {differing:,} disagreements", flush=True)
        disagreements += differing
    return int(disagreements > 0)


if __name__ == "__main__":
    sys.exit(main())
