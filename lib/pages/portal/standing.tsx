import type { JSX } from 'preact'
import type { CampaignEmitter, Terms } from '../../../schemas/terms.js'
import { priceOf } from '../../layer/protocol/formula.js'
import { changeInWords } from '../../layer/protocol/words.js'
import { Banner, type Tone } from '../parts.js'
import { date, dateTime } from '../words.js'
import type { Money } from '../money.js'

// Whatever keeps, or will keep, new sign-ups from being paid. Every screen takes it from here.

export const signUpPrice = ({ formula }: Pick<Terms, 'formula'>): bigint => priceOf(formula, 'opt-in') ?? 0n

interface Obstacle {
  /** For a list. */
  word: string
  title: string
  text: string
}

const NOT_PAID = 'New sign-ups are not paid. Those that are waiting still are.'
const NEXT_MONTH = 'New sign-ups are not paid until the limit is raised, or the next month starts in UTC.'

/** Why a sign-up would not be paid now. @param site The site that is looking, if one is. */
export function obstacleNow(terms: Terms, site?: CampaignEmitter): Obstacle | undefined {
  const isTooLittle = (units?: string): boolean => units !== undefined && BigInt(units) < signUpPrice(terms)
  if (terms.state === 'closed') return { word: 'Stopped', title: 'This campaign has stopped', text: NOT_PAID }
  if (site && !site.approved) return { word: 'Removed', title: 'The shop has removed you', text: NOT_PAID }
  if (terms.state === 'paused') return { word: 'Paused', title: 'This campaign is paused', text: NOT_PAID }
  if (isTooLittle(terms.leftThisMonth))
    return { word: 'Limit reached', title: 'This month’s limit is used up', text: NEXT_MONTH }
  if (isTooLittle(site?.leftThisMonth))
    return { word: 'Limit reached', title: 'Your own limit for this month is used up', text: NEXT_MONTH }
  if (isTooLittle(terms.available))
    return {
      word: 'No budget',
      title: 'The budget is empty',
      text: 'New sign-ups are not paid until the shop adds money.',
    }
  return undefined
}

/** The state in a word or two. */
export function StateTag({ terms, site }: { terms: Terms; site?: CampaignEmitter }): JSX.Element {
  const obstacle = obstacleNow(terms, site)
  const ends = [site?.removedFrom, terms.changes.find(({ field }) => field === 'state')?.appliesAt]
  const end = Math.min(...ends.filter(time => time !== undefined))
  const tone: Tone = terms.state === 'closed' ? 'bad' : obstacle || end < Infinity ? 'warn' : 'good'
  return <span class={`tag ${tone}`}>{obstacle?.word ?? (end < Infinity ? `Until ${date(end)}` : 'Running')}</span>
}

export function Warnings({ terms, site, money }: { terms: Terms; site?: CampaignEmitter; money: Money }): JSX.Element {
  const obstacle = obstacleNow(terms, site)
  const coming = [
    ...terms.changes.map(
      change => `${changeInWords(change, units => money.showUnits(units))} on ${dateTime(change.appliesAt)}`,
    ),
    ...(site?.removedFrom ? [`The shop removes you on ${dateTime(site.removedFrom)}`] : []),
  ]
  return (
    <>
      {obstacle && (
        <Banner tone="warn" title={obstacle.title}>
          <p>{obstacle.text}</p>
        </Banner>
      )}
      {terms.state !== 'closed' &&
        coming.map(title => (
          <Banner tone="warn" title={title}>
            {!obstacle && <p>Sign-ups until then are paid as before.</p>}
          </Banner>
        ))}
    </>
  )
}
