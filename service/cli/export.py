"""`fatigued export`."""

import argparse

from service.cli.arguments import add_config, opened_store
from service.listings import shown
from service.store import corrections, log


def declare(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("--asset", help="only this asset's")
    parser.add_argument(
        "--all", action="store_true", help="add ids, arrival times and retracted measurements"
    )
    parser.epilog = "The output is JSON Lines. Without --all, `assess` and `calibrate` read it."


def run(args: argparse.Namespace) -> None:
    with opened_store(args.config) as database, database.reading() as db:
        asset = None if args.asset is None else corrections.asset_id(db, args.asset)
        for page in log.pages(db, asset):
            for stored in page:
                if args.all or not stored.retracted:
                    record = shown(stored) if args.all else stored.measurement
                    print(record.model_dump_json(exclude_none=True))
