import { parseJson } from '../../access/http/body.js'
import { parseTime } from '../../protocol/dates.js'
import { badSignature, hmacOf, isSameSecret, personIn, valuesIn } from './message.js'
import type { ConsentNote, Message, Note, SourceKind } from './message.js'

interface Member {
  email?: string
  created_at?: string
  updated_at?: string
  subscribed?: boolean
  newsletters?: unknown[]
  labels?: ({ name?: string } | null)[]
  attribution?: { referrer_source?: string; referrer_url?: string } | null
}

/** `previous` has only what has changed. Older versions do not name the event. */
interface Payload {
  event?: string
  member?: { current?: Member; previous?: Member }
}

/** Returns when Ghost sent it. */
function checkSignature({ headers, body, secret = '' }: Message): number {
  const header = headers['x-ghost-signature']
  const [[given = ''], [sentAt = '']] = [valuesIn(header, 'sha256'), valuesIn(header, 't')]
  if (!isSameSecret(given, hmacOf(secret, body, sentAt).toString('hex'))) throw badSignature('X-Ghost-Signature')
  return parseTime(sentAt, 'The signature’s t')
}

const isSubscribed = ({ newsletters, subscribed }: Member): boolean | undefined =>
  Array.isArray(newsletters) ? newsletters.length > 0 : subscribed

function codeTextsOf({ attribution, labels }: Member): string[] {
  const names = Array.isArray(labels) ? labels.map(label => label?.name) : []
  return [attribution?.referrer_source, attribution?.referrer_url, ...names].filter(text => typeof text === 'string')
}

function notesOfEdit(current: Member, previous: Member, sentAt: number): Note[] {
  const person = personIn(current.email, 'member.current.email')
  // A change of newsletters alone may leave `updated_at` as it was.
  const date: Pick<ConsentNote, 'timestamp' | 'isUndated'> =
    previous.updated_at && previous.updated_at !== current.updated_at
      ? { timestamp: parseTime(String(current.updated_at), 'member.current.updated_at') }
      : { timestamp: sentAt, isUndated: true }
  const notes: Note[] = []
  if (previous.email)
    notes.push({ event: 'move', from: personIn(previous.email, 'member.previous.email'), person, ...date })
  const [was, is] = [isSubscribed(previous), isSubscribed(current)]
  if (was === false && is === true) notes.push({ event: 'opt-in', person, codeTexts: codeTextsOf(current), ...date })
  if (was === true && is === false) notes.push({ event: 'opt-out', person, ...date })
  return notes
}

/** A member is known by address: one who is deleted and signs up again gets a new ID, and must not be paid for again. */
export const ghost: SourceKind = message => {
  const sentAt = checkSignature(message)
  const { event, member } = Object(parseJson(message.body)) as Payload
  if (!member) return []
  const [current, previous] = [Object(member.current) as Member, Object(member.previous) as Member]
  if (event === 'member.deleted' || Object.keys(current).length === 0)
    return [
      {
        event: 'opt-out',
        person: personIn(previous.email ?? current.email, 'member.previous.email'),
        timestamp: sentAt,
        isUndated: true,
      },
    ]
  const isAdded = event ? event === 'member.added' : Object.keys(previous).length === 0
  if (!isAdded) return notesOfEdit(current, previous, sentAt)
  if (!isSubscribed(current)) return []
  const timestamp = parseTime(String(current.created_at), 'member.current.created_at')
  return [
    {
      event: 'opt-in',
      person: personIn(current.email, 'member.current.email'),
      codeTexts: codeTextsOf(current),
      timestamp,
    },
  ]
}
