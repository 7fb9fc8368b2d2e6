import { uniqBy } from 'es-toolkit'
import { render, type JSX } from 'preact'
import { useState } from 'preact/hooks'
import type { ListedOffer, ShopRecord } from '../../../schemas/offers.js'
import { pagesOf } from '../../layer/protocol/pages.js'
import { MINUTE } from '../../layer/protocol/time.js'
import { counted, number } from '../../layer/protocol/words.js'
import { FOR_GOOD, keepFresh, useLoad } from '../fetching.js'
import { Facts, Loading, Unfold } from '../parts.js'
import { Footer, NoPrice } from '../portal/footer.js'
import { followOtherTabs } from '../portal/keys.js'
import { connect, useService, type Connection, type Service } from '../portal/service.js'
import { Missing } from '../portal/session.js'
import { signUpPrice, Warnings } from '../portal/standing.js'
import { COUNTING, countingInWords, promiseOf, TermPoints } from '../portal/terms.js'
import { Apply } from './apply.js'

function recordInWords({ paid, notPaid, rejected, sites }: ShopRecord): string {
  const done =
    paid > 0
      ? `It has paid ${counted(sites, 'site')} for ${counted(paid, 'sign-up')}.`
      : 'It has not paid for a sign-up yet.'
  if (notPaid === 0) return done
  return `${done} ${counted(notPaid, 'sign-up was', 'sign-ups were')} not paid, and it rejected ${rejected > 0 ? number(rejected) : 'none'} of those itself.`
}

function Offer({ offer, service }: { offer: ListedOffer; service: Service }): JSX.Element {
  const { name, shop, available, counting, record } = offer
  const { money } = service
  const [tone, word] = COUNTING[counting]
  return (
    <article class="card">
      <h2>{name || 'Without a name'}</h2>
      <p class="lead">{promiseOf(money, offer, shop)}</p>
      <Warnings terms={offer} money={money} />
      <Facts
        facts={{
          Budget: `${money.showUnits(available)} is paid in and set aside, enough for ${counted(BigInt(available) / signUpPrice(offer), 'sign-up')}.`,
          Counting: (
            <>
              <span class={`tag ${tone}`}>{word}</span> {countingInWords(offer)}
            </>
          ),
          'The shop': recordInWords(record),
        }}
      />
      <Unfold title="Read the terms, and apply">
        <TermPoints terms={offer} service={service} />
        <Apply offer={offer} service={service} />
      </Unfold>
    </article>
  )
}

/** A page of the list can be empty and still not the last, so this reads on until it has something to show. */
async function readOffers(service: Service, wanted: number): Promise<{ offers: ListedOffer[]; hasMore: boolean }> {
  const offers: ListedOffer[] = []
  for await (const page of pagesOf(position => service.client.listedOffers(position))) {
    offers.push(...page.offers)
    if (page.cursor && offers.length >= wanted)
      return { offers: uniqBy(offers, ({ campaign }) => campaign), hasMore: true }
  }
  return { offers: uniqBy(offers, ({ campaign }) => campaign), hasMore: false }
}

function List({ service }: { service: Service }): JSX.Element {
  const [wanted, setWanted] = useState(1)
  const { value, error } = useLoad(
    ['offers', wanted],
    () => readOffers(service, wanted),
    () => MINUTE,
  )
  if (!value) return <Missing error={error} />
  return (
    <>
      {error && <Missing error={error} />}
      {value.offers.length === 0 && <p class="card">No shop has a public offer at the moment. Come back later.</p>}
      {value.offers.map(offer => (
        <Offer key={offer.campaign} offer={offer} service={service} />
      ))}
      {value.hasMore && <button onClick={() => setWanted(value.offers.length + 1)}>Show more</button>}
    </>
  )
}

function Connected({ connection }: { connection: Connection }): JSX.Element {
  const service = useService(connection)
  if (!service) return <Loading />
  return (
    <>
      <NoPrice service={service} />
      <List service={service} />
      <Footer service={service} />
    </>
  )
}

function Offers(): JSX.Element {
  const { value: connection, error } = useLoad(['connection'], connect, FOR_GOOD)
  return (
    <div class="page narrow">
      <header>
        <a class="brand grow" href=".">
          Saaap
        </a>
        <a href="portal">Open the portal</a>
      </header>
      <main>
        <h1>Get paid for sign-ups</h1>
        <p class="lead muted">
          These shops pay sites for each reader who joins their newsletter. The money is paid in before you start.
        </p>
        <p class="muted">
          Nobody checks a shop’s name. A shop could also pay sites of its own, to make its record look good. Look at the
          shop before you send it readers.
        </p>
        {connection ? <Connected connection={connection} /> : <Missing error={error} />}
      </main>
    </div>
  )
}

followOtherTabs()
keepFresh()
render(<Offers />, document.getElementById('app') as HTMLElement)
