"""`fatigued rejects`."""

import argparse
import json

from service.cli.arguments import add_config, add_json, opened_store
from service.cli.terminal import table
from service.fleet import load_fleet
from service.ingest.intake import Intake
from service.listings import rejected_messages
from service.store.rejects import MOST_KEPT


def declare(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("--replay", action="store_true", help="offer them again, under CONFIG")
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    with opened_store(args.config) as database:
        if args.replay:
            fleet = load_fleet(args.config)
            mended, left = Intake(database, lambda: fleet).replay()
            counts = json.dumps({"mended": mended, "still_rejected": left})
            print(counts if args.json else f"{mended} message(s) stored, {left} still rejected.")
            return
        with database.reading() as db:
            kept = rejected_messages(db, 0, MOST_KEPT)
    if args.json:
        for each in kept:
            print(each.model_dump_json())
        return
    rows = [
        [f"{each.received:%F %T}", each.topic or "HTTP", each.reason, each.payload[:80]]
        for each in kept
    ]
    headings = ["received, UTC", "topic", "reason", "message"]
    print(table(headings, rows, right=range(0)) if rows else "No rejected messages.")
