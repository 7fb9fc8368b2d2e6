import { decodeSeed, encodeSeed } from 'ripple-address-codec'
import { deriveKeypair } from 'ripple-keypairs'
import type { Party } from '../../client/signers.js'
import { fromHex, toHex } from '../../layer/protocol/bytes.js'
import { Mistake } from './problems.js'

// The key never leaves the browser. Its recovery code is an ordinary ledger seed.

interface KeptKey {
  publicKey: string
  /** Scripts can sign with it, and cannot read it. */
  privateKey: CryptoKey
}

const PKCS8_ED25519 = '302E020100300506032B657004220420'
const DEMO_SEED = 'saaap demo seed'

export const seedOf = (entropy: Uint8Array): string => encodeSeed(entropy.slice(0, 16), 'ed25519')
export const randomSeed = (): string => seedOf(crypto.getRandomValues(new Uint8Array(16)))

function inStore<T>(use: (store: IDBObjectStore) => IDBRequest<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open('saaap')
    opening.onupgradeneeded = () => opening.result.createObjectStore('keys')
    opening.onerror = () => reject(opening.error)
    opening.onsuccess = () => {
      const transaction = opening.result.transaction('keys', 'readwrite')
      const request = use(transaction.objectStore('keys'))
      transaction.oncomplete = () => resolve(request.result)
      transaction.onabort = () => reject(transaction.error)
    }
  })
}

const partyWith = ({ publicKey, privateKey }: KeptKey): Party => ({
  publicKey,
  sign: async message => toHex(new Uint8Array(await crypto.subtle.sign('Ed25519', privateKey, message.slice()))),
})

/** Reads a recovery code as people paste it. */
export function keysOf(code: string): { publicKey: string; privateKey: string } {
  const seed = code.replace(/[\s-]/g, '')
  try {
    decodeSeed(seed)
  } catch {
    throw new Mistake('That is no recovery code. It starts with “s”, and capital letters matter. Copy it again.')
  }
  return deriveKeypair(seed)
}

/** A browser that cannot keep the key, or a seed of the other kind, is signed in until the page is left. */
export async function keep(seed: string): Promise<Party> {
  const keys = keysOf(seed)
  await forget()
  if (!keys.publicKey.startsWith('ED')) return keys
  try {
    const pkcs8 = fromHex(PKCS8_ED25519 + keys.privateKey.slice(2)).slice()
    const kept = {
      publicKey: keys.publicKey,
      privateKey: await crypto.subtle.importKey('pkcs8', pkcs8, 'Ed25519', false, ['sign']),
    }
    await inStore(store => store.put(kept, 'own'))
    return partyWith(kept)
  } catch {
    return keys
  }
}

export async function keptParty(): Promise<Party | undefined> {
  const demoSeed = sessionStorage.getItem(DEMO_SEED)
  if (demoSeed) return keysOf(demoSeed)
  const kept = await inStore(store => store.get('own') as IDBRequest<KeptKey | undefined>).catch(() => undefined)
  return kept && partyWith(kept)
}

export async function forget(): Promise<void> {
  sessionStorage.clear()
  await inStore(store => store.delete('own')).catch(() => undefined)
}

/** For one tab, and only on this machine: elsewhere, a link could sign someone in with a stranger's key. */
export function takeDemoLink(): void {
  const seed = new URLSearchParams(location.hash.slice(1)).get('demo')
  if (!seed) return
  sessionStorage.removeItem(DEMO_SEED)
  if (location.hostname === 'localhost') sessionStorage.setItem(DEMO_SEED, seed)
  history.replaceState(null, '', location.pathname)
}
