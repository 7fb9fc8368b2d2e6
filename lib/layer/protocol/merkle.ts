import { fromHex, sha256, toId } from './bytes.js'

export interface Proof {
  index: number
  size: number
  path: string[]
}

const leaf = (id: string): string => toId(sha256(fromHex(`00${id}`)))
const branch = (left: string, right: string): string => toId(sha256(fromHex(`01${left}${right}`)))

/** The largest power of two below `size`, where RFC 9162 splits a tree. */
const splitOf = (size: number): number => 2 ** Math.ceil(Math.log2(size) - 1)

function subtree(ids: string[]): { root: string; paths: string[][] } {
  const [first] = ids
  if (first === undefined) throw new RangeError('A Merkle tree needs a member.')
  if (ids.length === 1) return { root: leaf(first), paths: [[]] }
  const left = subtree(ids.slice(0, splitOf(ids.length)))
  const right = subtree(ids.slice(splitOf(ids.length)))
  return {
    root: branch(left.root, right.root),
    paths: [...left.paths.map(path => [...path, right.root]), ...right.paths.map(path => [...path, left.root])],
  }
}

/** The root alone, without the cost of every member's path. */
export function merkleRoot(ids: string[]): string {
  if (ids.length <= 1) return subtree(ids).root
  return branch(merkleRoot(ids.slice(0, splitOf(ids.length))), merkleRoot(ids.slice(splitOf(ids.length))))
}

export function merkleTree(ids: string[]): { root: string; proofs: Proof[] } {
  const { root, paths } = subtree(ids)
  return { root, proofs: paths.map((path, index) => ({ index, size: ids.length, path })) }
}

/** The root that a proof leads to, or nothing if its path does not fit its index and size. */
export function rootOfProof(id: string, { index, size, path }: Proof): string | undefined {
  const sibling = path.at(-1)
  if (index < 0 || index >= size) return undefined
  if (size === 1 || sibling === undefined) return size === 1 && sibling === undefined ? leaf(id) : undefined
  const split = splitOf(size)
  const onLeft = index < split
  const below = rootOfProof(id, {
    index: onLeft ? index : index - split,
    size: onLeft ? split : size - split,
    path: path.slice(0, -1),
  })
  return below && (onLeft ? branch(below, sibling) : branch(sibling, below))
}
