import fc from 'fast-check'
import xrpl from 'xrpl'
import { createHash } from 'node:crypto'
import { deriveKeypair, generateSeed, sign, verify } from 'ripple-keypairs'
import { describe, expect, test } from 'vitest'
import { addressOf } from '../../../lib/layer/protocol/address.js'
import { readHolderBlob } from '../../../lib/layer/protocol/blob.js'
import { buildTransaction } from '../../../lib/layer/protocol/builders.js'
import { canonicalFormula } from '../../../lib/layer/protocol/formula.js'
import { merkleTree, rootOfProof } from '../../../lib/layer/protocol/merkle.js'
import { nextPeriod, periodAt } from '../../../lib/layer/protocol/period.js'
import { parsePublicKey, publicKeyFromSpki } from '../../../lib/layer/protocol/public-key.js'
import { BadValue, Refusal } from '../../../lib/layer/protocol/refusal.js'
import { isValidSignature, parseDer, withLowS } from '../../../lib/layer/protocol/signature.js'
import { idOf, isSignedBy, partySide } from '../../../lib/layer/protocol/transaction.js'
import { Kms } from '../../../lib/local/kms.js'
import { EVENTS } from '../../../schemas/values.js'
import vectors from '../../fixtures/vectors.json'

fc.configureGlobal({ seed: 20260101, numRuns: 300 })
const hexOf = bytes => Buffer.from(bytes).toString('hex').toUpperCase()
const hex = (minLength, maxLength = minLength) => fc.uint8Array({ minLength, maxLength }).map(hexOf)

function outcomeOf(parse, Expected) {
  try {
    return parse()
  } catch (error) {
    expect(error).toBeInstanceOf(Expected)
    return undefined
  }
}

describe('the published vectors', () => {
  test.each(vectors.periods.cases)('period of $timestamp', ({ timestamp, ...period }) => {
    expect(periodAt(vectors.periods, timestamp)).toEqual(period)
    expect(nextPeriod(vectors.periods, period)).toMatchObject({ id: period.id + 1, start: period.end + 1 })
  })

  test('a time before genesis is an error', () => {
    expect(() => periodAt(vectors.periods, vectors.periods.genesisTimestamp - 1)).toThrow('before the genesis')
  })

  test.each(vectors.transactions)('ID, signatures and builder of a $transaction.type', ({ transaction }) => {
    const { type, coins, contract } = transaction
    const [address, , , issuanceId] = vectors.transactions[0].transaction.scripts.locking.split(' ')
    const broker = {
      publicKey: vectors.transactions[0].transaction.contract.input,
      address,
      issuanceId,
      unitPrice: '1000',
    }
    const publicKey = contract[partySide(type)]
    const built = buildTransaction(broker, {
      ...transaction,
      ...coins,
      ...contract,
      party: { publicKey, address: addressOf(publicKey) },
    })
    expect([idOf(transaction), built.transactionId]).toEqual([transaction.transactionId, transaction.transactionId])
    expect([isSignedBy(transaction, 'input'), isSignedBy(transaction, 'output')]).toEqual([true, true])
    expect(isSignedBy({ ...transaction, transactionId: transaction.lastBlockId }, 'input')).toBe(false)
  })

  test('the stake’s blob is the payment that it describes', () => {
    expect(readHolderBlob(vectors.transactions[1].transaction, 0)).toMatchObject({ sequence: 7, lastLedger: 90 })
  })

  test.each(vectors.merkle)('Merkle tree %#', ({ ids, root, proofs }) => {
    expect(merkleTree(ids)).toEqual({ root, proofs })
  })
})

describe('properties', () => {
  test('a proof leads to the root for its own member and place only', () => {
    const ids = fc.uniqueArray(
      hex(32).map(id => id.toLowerCase()),
      { minLength: 2, maxLength: 90, size: 'max' },
    )
    fc.assert(
      fc.property(ids, fc.nat(), (members, pick) => {
        const { root, proofs } = merkleTree(members)
        const [index, other] = [pick % members.length, (pick + 1) % members.length]
        expect(rootOfProof(members[index], proofs[index])).toBe(root)
        expect(rootOfProof(members[other], proofs[index])).not.toBe(root)
        expect(rootOfProof(members[index], { ...proofs[index], index: other })).not.toBe(root)
      }),
      { numRuns: 60 },
    )
  })

  test('a formula has one canonical form, whatever its order and spaces', () => {
    fc.assert(
      fc.property(fc.shuffledSubarray([...EVENTS], { minLength: 1 }), fc.bigInt(1n, 10n ** 15n), (events, price) => {
        const expected = EVENTS.filter(event => events.includes(event))
          .map(event => `${event}=${price}`)
          .join(',')
        expect(canonicalFormula(events.map(event => ` ${event} = ${price} `).join(','))).toBe(expected)
      }),
    )
  })

  test('any text is a formula or a named refusal', () => {
    const pieces = fc
      .array(fc.oneof(fc.constantFrom(...EVENTS, '=', ',', ' ', '0', '7', '-1', '1.5', 'fee'), fc.string()))
      .map(parts => parts.join(''))
    fc.assert(
      fc.property(pieces, text => {
        const formula = outcomeOf(() => canonicalFormula(text), BadValue)
        if (formula) expect(canonicalFormula(formula)).toBe(formula)
      }),
    )
  })

  test('a key is accepted exactly when noble finds it on its curve', async () => {
    const [{ secp256k1 }, { ed25519 }] = await Promise.all([
      import('@noble/curves/secp256k1.js'),
      import('@noble/curves/ed25519.js'),
    ])
    fc.assert(
      fc.property(fc.constantFrom('02', '03', 'ED'), fc.string(), (prefix, entropy) => {
        const rest = hexOf(Buffer.from(idOf({ entropy, contract: {}, scripts: {} }), 'hex'))
        const isPoint =
          prefix === 'ED'
            ? ed25519.utils.isValidPublicKey(Buffer.from(rest, 'hex'))
            : secp256k1.utils.isValidPublicKey(Buffer.from(prefix + rest, 'hex'))
        expect(outcomeOf(() => parsePublicKey(prefix + rest), BadValue)).toBe(isPoint ? prefix + rest : undefined)
      }),
    )
    fc.assert(
      fc.property(fc.oneof(fc.string(), hex(0, 70)), text => void outcomeOf(() => parsePublicKey(text), BadValue)),
    )
  })

  test.each(['ed25519', 'ecdsa-secp256k1'])(
    '%s signatures of ripple-keypairs verify, and no change to one does',
    algorithm => {
      const { publicKey, privateKey } = deriveKeypair(generateSeed({ algorithm, entropy: Buffer.alloc(16, 1) }))
      expect(addressOf(publicKey)).toBe(xrpl.deriveAddress(publicKey))
      fc.assert(
        fc.property(hex(1, 80), fc.nat(), fc.integer({ min: 1, max: 255 }), (message, place, flip) => {
          const signature = Buffer.from(sign(message, privateKey), 'hex')
          expect(isValidSignature(Buffer.from(message, 'hex'), hexOf(signature), publicKey)).toBe(true)
          signature[place % signature.length] ^= flip
          expect(isValidSignature(Buffer.from(message, 'hex'), hexOf(signature), publicKey)).toBe(false)
        }),
        { numRuns: 60 },
      )
    },
  )

  test('arbitrary bytes are no DER signature', () => {
    fc.assert(fc.property(fc.uint8Array({ maxLength: 80 }), bytes => parseDer(bytes) === undefined))
    expect(parseDer(Buffer.from('3006020101020101', 'hex'))).toEqual({ r: 1n, s: 1n })
    expect(parseDer(Buffer.from('300702020001020101', 'hex'))).toBeUndefined()
  })

  test('a KMS signature with a high S is refused as it is, and good once lowered', () => {
    const kms = new Kms()
    const { Arn: KeyId } = kms.call('CreateKey', { KeySpec: 'ECC_SECG_P256K1', KeyUsage: 'SIGN_VERIFY' }).KeyMetadata
    const publicKey = publicKeyFromSpki(Buffer.from(kms.call('GetPublicKey', { KeyId }).PublicKey, 'base64'))
    const Message = Buffer.from('a message')
    const digest = createHash('sha512').update(Message).digest().subarray(0, 32).toString('base64')
    const signatures = Array.from({ length: 60 }, () =>
      Buffer.from(
        kms.call('Sign', { KeyId, Message: digest, MessageType: 'DIGEST', SigningAlgorithm: 'ECDSA_SHA_256' })
          .Signature,
        'base64',
      ),
    )
    const high = signatures.filter(der => withLowS(der) !== hexOf(der))
    expect(high.length).toBeGreaterThan(0)
    expect(high.some(der => isValidSignature(Message, hexOf(der), publicKey))).toBe(false)
    expect(signatures.every(der => verify(hexOf(Message), withLowS(der), publicKey))).toBe(true)
  })

  test('a changed or arbitrary blob is a named refusal', () => {
    const { transaction } = vectors.transactions[1]
    const blob = transaction.scripts.unlocking
    const spliced = fc
      .tuple(fc.nat(blob.length / 2), fc.nat(4), hex(0, 4))
      .map(([at, cut, added]) => blob.slice(0, 2 * at) + added + blob.slice(2 * (at + cut)))
    fc.assert(
      fc.property(fc.oneof(spliced, hex(0, 200)), unlocking => {
        const read = outcomeOf(
          () => readHolderBlob({ ...transaction, scripts: { ...transaction.scripts, unlocking } }, 0),
          Refusal,
        )
        expect(read !== undefined).toBe(unlocking === blob)
      }),
    )
  })
})

test.each(['opt-in', 'opt-in=1=2', 'opt-in=1,opt-in=2', 'opt-in=0', 'opt-in=1000000000000001'])(
  '%s is no formula',
  formula => expect(() => canonicalFormula(formula)).toThrow(formula === 'opt-in' ? 'a price list' : BadValue),
)

test('a signature has one spelling, with both numbers inside the curve’s order', () => {
  const [ZERO, ONE, ORDER] = [
    '020100',
    '020101',
    '022100fffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141',
  ]
  const der = pair => Buffer.from(`30${(pair.length / 2).toString(16).padStart(2, '0')}${pair}`, 'hex')
  expect([ZERO + ONE, ONE + ZERO, ORDER + ONE, ONE + ORDER].map(pair => parseDer(der(pair)))).toEqual(
    Array(4).fill(undefined),
  )
  expect(() => withLowS(der(ZERO + ONE))).toThrow('not DER')
  const { publicKey, privateKey } = deriveKeypair(generateSeed())
  expect(isValidSignature(Buffer.of(1), `${sign('01', privateKey)}zz`, publicKey)).toBe(false)
})

test('a proof whose path is too long or too short leads nowhere', () => {
  const id = 'a'.repeat(64)
  expect([
    rootOfProof(id, { index: 0, size: 1, path: [id] }),
    rootOfProof(id, { index: 0, size: 2, path: [] }),
  ]).toEqual([undefined, undefined])
})
