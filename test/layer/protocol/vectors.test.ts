import fc from 'fast-check'
import xrpl from 'xrpl'
import { sign } from 'ripple-keypairs'
import { expect, test } from 'vitest'
import vectors from '../../../docs/vectors.json'
import { opaqueId } from '../../../lib/client/events.js'
import { signVoucher } from '../../../lib/client/funding.js'
import { signerFor } from '../../../lib/client/signers.js'
import { invoiceIdOf } from '../../../lib/layer/protocol/builders.js'
import { matchesList } from '../../../lib/layer/protocol/claims.js'
import * as browser from '../../../lib/layer/protocol/crypto.browser.js'
import * as native from '../../../lib/layer/protocol/crypto.js'
import { idOf, isSignedBy, readMessage, requestIdOf, signingMessage } from '../../../lib/layer/protocol/transaction.js'
import { halfHash } from '../../support/wire.js'

test('the published vectors are what the library does', async () => {
  const {
    keys,
    claim: { transaction, events, hashedText },
    proof,
    blind,
    voucher,
    signedRequest: request,
    opaqueId: opaque,
  } = vectors
  const emitter = signerFor(keys.emitter)
  expect([idOf(transaction), halfHash(hashedText)]).toEqual([transaction.transactionId, transaction.transactionId])
  expect([
    isSignedBy(transaction, 'input'),
    isSignedBy(transaction, 'output'),
    matchesList(transaction.contract.events, events),
  ]).toEqual([true, true, true])
  expect(await emitter.sign(readMessage(keys.offer.publicKey, Number(proof.headers['x-timestamp'])))).toBe(
    proof.headers['x-signature'],
  )
  const parts = {
    ...request,
    offerKey: keys.offer.publicKey,
    address: emitter.address,
    timestamp: Number(request.headers['x-timestamp']),
  }
  expect([halfHash(request.hashedText), await emitter.sign(signingMessage(requestIdOf(parts)))]).toEqual([
    requestIdOf(parts),
    request.headers['x-signature'],
  ])
  expect(invoiceIdOf({ ...blind, contract: { blind: true } })).toBe(blind.InvoiceID)
  expect(await signVoucher(emitter, voucher)).toEqual(voucher)
  expect(opaqueId(opaque.id, opaque.secret)).toBe(opaque.result)
})

test('a browser’s cryptography agrees with Node’s', () => {
  const bytes = size => fc.uint8Array({ minLength: size, maxLength: size })
  const property = fc.property(
    bytes(16),
    bytes(32),
    fc.constantFrom('ed25519', 'ecdsa-secp256k1'),
    fc.string(),
    (entropy, message, algorithm, text) => {
      const { publicKey, privateKey } = xrpl.Wallet.fromEntropy(entropy, { algorithm })
      const answers = ({ fromHex, toId, digest, hmacSha256, verifies, checkPoint }) => {
        const signature = fromHex(sign(toId(message), privateKey))
        const isPoint = key => {
          try {
            return checkPoint(key) === undefined
          } catch {
            return false
          }
        }
        return [
          ...['sha256', 'sha512', 'ripemd160'].map(name => toId(digest(name, text))),
          toId(hmacSha256('key', text)),
          toId(fromHex(text)),
          isPoint(publicKey.slice(0, 2) + toId(message)),
          verifies(message, signature, publicKey),
          verifies(entropy, signature, publicKey),
        ]
      }
      expect(answers(browser)).toEqual(answers(native))
      expect(answers(browser).slice(-2)).toEqual([true, false])
    },
  )
  fc.assert(property, { seed: 18, numRuns: 20 })
})
