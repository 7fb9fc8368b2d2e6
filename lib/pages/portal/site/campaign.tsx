import type { JSX } from 'preact'
import type { Customer } from '../../../../schemas/customers.js'
import { greatest } from '../../../layer/protocol/amounts.js'
import { linkWith } from '../../../layer/protocol/links.js'
import { counted } from '../../../layer/protocol/words.js'
import { Card, Copyable, Figure, Loading } from '../../parts.js'
import { afterFee, awardsIn, showAwards, useEarnings, useRecent } from '../payments.js'
import { useSession } from '../session.js'
import { SignUps } from '../sign-ups.js'
import { obstacleNow, signUpPrice, Warnings } from '../standing.js'
import { COUNTING, countingInWords, signUpFee, TermsInWords } from '../terms.js'

export function SiteCampaign({ listed }: { listed: Customer['campaigns'][number] }): JSX.Element {
  const { campaign, code = '', invitedBy = '', name, terms, emitter: site } = listed
  const session = useSession()
  const { money } = session
  const { value: earnings } = useEarnings()
  const { value: statement } = useRecent(site?.paid, terms?.startsAt)
  if (!terms || !site) return <Loading />
  const { reserved, paid, notPaid } = site
  const waiting = greatest([0n, money.dropsOf(reserved.units) - BigInt(reserved.count) * signUpFee(session, terms)])
  const earned = statement ? showAwards(money, awardsIn(statement, campaign), BigInt(paid.units), afterFee) : '…'
  const priced = Number(BigInt(notPaid.units) / greatest([1n, signUpPrice(terms)]))
  const share = Math.round((100 * priced) / Math.max(1, priced + paid.count + reserved.count))
  const link = linkWith(terms, code)
  const [tone, word] = COUNTING[terms.counting]
  const isOver = terms.state === 'closed' || !site.approved
  const advice = link
    ? `Put it on your site. A sign-up counts for you if the shop’s tool gets your code with it${site.domain ? `, or traces it to ${site.domain}` : ''}.`
    : 'Ask the shop how to put it into a link. Sign-ups that carry it count for you.'
  return (
    <>
      <h1>{name}</h1>
      <Warnings terms={terms} site={site} money={money} />
      <Card title={link ? 'Your link' : 'Your code'}>
        <Copyable text={link ?? code} label={link ? 'your link' : 'your code'} />
        <p class="muted">
          {isOver
            ? 'It earns nothing any more, so take it down.'
            : obstacleNow(terms, site)
              ? 'It earns nothing at the moment.'
              : advice}{' '}
          {earnings && !earnings.destination && <a href="#earnings">Say where your money should go.</a>}
        </p>
      </Card>
      <dl class="figures">
        <Figure name="Waiting" value={money.show(waiting)} note={`${counted(reserved.count, 'sign-up')}, after fees`} />
        <Figure name="Earned" value={earned} note={`${counted(paid.count, 'sign-up')}, after fees`} />
        <Figure name="Not paid" value={`${share}%`} note={`${counted(priced, 'sign-up')}; reasons below`} />
      </dl>
      <Card title="Sign-ups">
        {!isOver && (
          <p>
            <span class={`tag ${tone}`}>{word}</span> {countingInWords(terms)}
          </p>
        )}
        <SignUps campaign={campaign} empty="None yet. Each sign-up that the shop reports for you shows here." />
      </Card>
      <Card title="The terms">
        <TermsInWords terms={terms} shop={invitedBy} site={site} service={session} />
      </Card>
    </>
  )
}
