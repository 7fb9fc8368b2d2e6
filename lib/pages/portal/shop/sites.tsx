import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import type { StatementRow } from '../../../../schemas/statement.js'
import type { CampaignEmitter, Terms } from '../../../../schemas/terms.js'
import { SECOND } from '../../../layer/protocol/time.js'
import { counted } from '../../../layer/protocol/words.js'
import { confirmed, Field } from '../../forms.js'
import { Card, InvitationLink, Rows } from '../../parts.js'
import { dateTime, short } from '../../words.js'
import { randomId } from '../orders.js'
import { showAwards } from '../payments.js'
import { Action, useSession } from '../session.js'
import { signUpPrice } from '../standing.js'

function Approval({ terms, site }: { terms: Terms; site: CampaignEmitter }): JSX.Element {
  const { client, party, now } = useSession()
  const { address, name = short(address), approved, removedFrom } = site
  const stays = approved && !removedFrom
  async function change(): Promise<undefined> {
    const text = `Its sign-ups are paid until ${dateTime(now() + terms.noticeSeconds * SECOND)}, and none after that.`
    if (stays && !(await confirmed({ title: `Remove ${name}?`, text, yes: 'Remove it' }))) return undefined
    await client.approveEmitter(party, { campaign: terms.campaign, address, approved: !stays })
  }
  return (
    <Action act={change}>
      {!stays && <span class="tag warn">{removedFrom ? `Until ${dateTime(removedFrom)}` : 'Removed'}</span>}
      <button class="copy" aria-label={`${stays ? 'Remove' : 'Keep'} ${name}`}>
        {stays ? 'Remove' : 'Keep'}
      </button>
    </Action>
  )
}

function Domains({ campaign, sites }: { campaign: string; sites: CampaignEmitter[] }): JSX.Element {
  const { client, party } = useSession()
  async function save({ address = '', domain = '' }: Record<string, string>): Promise<string> {
    const site = await client.setEmitterDomain(party, { campaign, address, domain: domain.trim() || null })
    return site.domain ? `Sign-ups from ${site.domain} count for it from now on.` : 'It has no domain now.'
  }
  return (
    <details>
      <summary>Give a site’s domain</summary>
      <p class="muted">
        A sign-up without a code then counts for the site if a connected Ghost traces it to that domain, as it does with
        its recommendations. Leave it empty to take it away.
      </p>
      <Action act={save}>
        <label>
          Site
          <select name="address">
            {sites.map(({ address, name }) => (
              <option value={address}>{name ?? short(address)}</option>
            ))}
          </select>
        </label>
        <Field label="Domain" name="domain" placeholder="blog.example" />
        <button>Save the domain</button>
      </Action>
    </details>
  )
}

export function Sites(props: { terms: Terms; sites: CampaignEmitter[]; awards?: StatementRow[] }): JSX.Element {
  const { terms, sites, awards = [] } = props
  const { client, party, money } = useSession()
  const [link, setLink] = useState<string>()
  const isRunning = terms.state !== 'closed'
  const joined = sites.filter(({ code }) => code)
  async function invite(): Promise<undefined> {
    const invitation = await client.inviteEmitter(party, { campaign: terms.campaign, reference: randomId() })
    setLink(new URL(`#invitation=${invitation}`, location.href).href)
  }
  return (
    <Card
      title="Sites"
      tools={
        isRunning && (
          <Action act={invite}>
            <button class="primary">Invite a site</button>
          </Action>
        )
      }
    >
      <InvitationLink link={link}>
        Send this link to one site. It works once, for 14 days. Make another for the next site.
      </InvitationLink>
      <Rows
        items={sites}
        keyOf={({ address }) => address}
        empty="None yet. Invite one, and it shows here once it has accepted."
        columns={{
          Site: ({ name, address }) => <p class="words">{name ?? short(address)}</p>,
          Code: ({ code, domain }) => (
            <>
              {code && <code class="nowrap">{code}</code>}
              {domain && <p class="words muted small">{domain}</p>}
            </>
          ),
          Spent: ({ address, paid }) =>
            showAwards(
              money,
              awards.filter(row => row.address === address),
              BigInt(paid.units),
            ),
          Waiting: ({ reserved }) => money.showUnits(reserved.units),
          'Not paid': ({ notPaid }) => counted(String(BigInt(notPaid.units) / (signUpPrice(terms) || 1n)), 'sign-up'),
          ...(isRunning && { Change: (site: CampaignEmitter) => <Approval terms={terms} site={site} /> }),
        }}
      />
      {isRunning && joined.length > 0 && <Domains campaign={terms.campaign} sites={joined} />}
    </Card>
  )
}
