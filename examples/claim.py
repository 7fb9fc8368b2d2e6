"""Records a batch of events as a consent platform, then claims them as their emitter.

    npm start -- --demo
    python3 examples/claim.py .local

It needs the package `cryptography` (in Debian, python3-cryptography).
"""
import hashlib
import json
import secrets
import sys
import time
import urllib.error
import urllib.request
from collections import Counter
from pathlib import Path

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, utils
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

ALPHABET = "rpshnaf39wBUDNEGHJKLM4PQRST7VWXYZ2bcdeCg65jkm8oFqi1tuvAxyz"


def half_sha512(data):
    return hashlib.sha512(data).digest()[:32]


def transaction_id(transaction):
    signed = json.loads(json.dumps(transaction))
    for field in ("transactionId", "settlement", "remaining"):
        signed.pop(field, None)
    del signed["contract"]["signatures"], signed["scripts"]["unlocking"]
    # This is RFC 8785 for what a transaction holds: ASCII text and whole numbers.
    text = json.dumps(signed, sort_keys=True, separators=(",", ":"))
    return half_sha512(f"saaap/1\n{text}".encode())


def sign(key, digest):
    return key.sign(b"SAP\0" + digest).hex().upper()


def proof(key, broker_key, timestamp):
    digest = half_sha512(f"saaap/1 read {broker_key} {timestamp}".encode())
    return {"x-timestamp": str(timestamp), "x-signature": sign(key, digest)}


def merkle_root(leaves):
    if len(leaves) == 1:
        return hashlib.sha256(b"\0" + leaves[0]).digest()
    split = 1 << ((len(leaves) - 1).bit_length() - 1)
    return hashlib.sha256(b"\1" + merkle_root(leaves[:split]) + merkle_root(leaves[split:])).digest()


def address_of(public_key):
    payload = b"\0" + hashlib.new("ripemd160", hashlib.sha256(bytes.fromhex(public_key)).digest()).digest()
    payload += hashlib.sha256(hashlib.sha256(payload).digest()).digest()[:4]
    number, text = int.from_bytes(payload, "big"), ""
    while number:
        number, digit = divmod(number, 58)
        text = ALPHABET[digit] + text
    return "r" * (len(payload) - len(payload.lstrip(b"\0"))) + text


def check_offer(offer, broker_key, public_key, campaign, fee_each):
    """Raises unless the broker signed a claim that pays this key for exactly the listed events."""
    claim, events = offer["transaction"], offer["events"]
    coins, contract = claim["coins"], claim["contract"]
    prices = dict(pair.split("=") for pair in coins["formula"].split(","))
    units = str(sum(int(prices[event["event"]]) for event in events))
    checks = {
        "ID": claim["transactionId"] == transaction_id(claim).hex(),
        "type": claim["type"] == "claim" and contract["oracles"][0]["reference"] == campaign,
        "receiver": claim["scripts"]["locking"].split()[1:3] == [address_of(public_key), units],
        "root": contract["events"]["root"] == merkle_root([bytes.fromhex(e["reference"]) for e in events]).hex(),
        "counts": contract["events"]["counts"] == Counter(event["event"] for event in events),
        "fee": coins["fee"]["units"] == fee_each * len(events),
    }
    for name, passed in checks.items():
        if not passed:
            raise ValueError(f"The offer has a wrong {name}.")
    ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP256K1(), bytes.fromhex(broker_key)).verify(
        bytes.fromhex(contract["signatures"]["input"]),
        half_sha512(b"SAP\0" + transaction_id(claim)),
        ec.ECDSA(utils.Prehashed(hashes.SHA256())),
    )


def call(url, body=None, headers=None):
    data = None if body is None else json.dumps(body).encode()
    request = urllib.request.Request(url, data, {"content-type": "application/json", **(headers or {})})
    try:
        with urllib.request.urlopen(request, timeout=30) as response:
            return json.load(response)
    except urllib.error.HTTPError as error:
        sys.exit(f"{url} answered {error.code}: {error.read().decode()}")


def main(folder):
    if not (folder / "demo.json").exists():
        sys.exit("Start the broker with --demo, and give it half a minute to fill.")
    local, demo = (json.loads((folder / name).read_text()) for name in ("local.json", "demo.json"))
    url, campaign, now = local["url"], demo["campaign"], int(time.time() * 1000)

    # The platform: one person opts in, and that consent is used nine times.
    common = {"consent": secrets.token_hex(32), "campaign": campaign, "emitter": demo["emitter"], "timestamp": now}
    events = [{**common, "reference": secrets.token_hex(32), "event": kind} for kind in ["opt-in"] + 9 * ["state::spending"]]
    credentials = {"x-access-token": local["accessToken"], "x-api-secret": local["apiSecret"]}
    results = call(f"{url}/consents/batch", {"events": events}, credentials)["results"]
    print(dict(Counter(result["status"] for result in results)))

    # The emitter. The ledger's tools write an Ed25519 key with ED before its 32 bytes.
    key = ed25519.Ed25519PrivateKey.from_private_bytes(bytes.fromhex(demo["privateKey"][2:]))
    public_key = "ED" + key.public_key().public_bytes(Encoding.Raw, PublicFormat.Raw).hex().upper()
    offer = call(
        f"{url}/transactions/claim/create",
        {"campaign": campaign, "timestamp": now, "deadline": now + 48 * 3_600_000},
        {"x-output-public-key": public_key, **proof(key, demo["brokerKey"], now)},
    )
    check_offer(offer, demo["brokerKey"], public_key, campaign, call(f"{url}/metadata")["feeUnits"])
    claim = offer["transaction"]
    claim["contract"]["signatures"]["output"] = sign(key, transaction_id(claim))
    call(f"{url}/transactions/claim/send", claim)
    print(f"Claimed {claim['coins']['units']} units: {url}/receipt?id={claim['transactionId']}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else ".local"))
