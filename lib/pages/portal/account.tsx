import { pickBy } from 'es-toolkit'
import type { JSX } from 'preact'
import type { Business } from '../../../schemas/customers.js'
import { confirmed, Field } from '../forms.js'
import { Card } from '../parts.js'
import { forget } from './keys.js'
import { MailChoice } from './mail.js'
import { Action, useSession } from './session.js'

async function signOut(): Promise<undefined> {
  const text =
    'This browser forgets your key, in all its tabs. To come back, you need your passkey or your recovery code.'
  if (!(await confirmed({ title: 'Sign out?', text, yes: 'Sign out' }))) return undefined
  await forget()
  location.replace(location.pathname)
}

const BUSINESS: Record<keyof Business, string> = {
  legalForm: 'Legal form, such as Ltd',
  streetName: 'Street',
  streetNumber: 'House number',
  zipCode: 'Postcode',
  city: 'Town',
  countryCode: 'Country code, such as DE',
  taxId: 'Tax ID',
}

export function Account(): JSX.Element {
  const { client, party, customer } = useSession()
  async function save({ name, email }: Record<string, string>): Promise<string> {
    // What was not touched is left out, so that this tab does not undo what another has saved.
    const changed = (value?: string, shown?: string): string | undefined => (value === shown ? undefined : value)
    await client.updateCustomer(party, { name: changed(name, customer.name), email: changed(email, customer.email) })
    return 'Saved.'
  }
  async function saveBusiness(fields: Business): Promise<string> {
    const business = pickBy(fields, (value, name) => value !== (customer.business?.[name] ?? ''))
    await client.updateCustomer(party, { business })
    return 'Saved.'
  }
  async function erase(): Promise<string | undefined> {
    const text =
      'Your name, your e-mail address, your business details and any bank account are removed, with your open applications, and you get no more mail. A transfer that is on its way still arrives. Your money and your campaigns stay yours.'
    if (!(await confirmed({ title: 'Erase your details?', text, yes: 'Erase them' }))) return undefined
    await client.eraseCustomer(party)
    return 'They are erased.'
  }
  return (
    <>
      <h1>Account</h1>
      <Card title="Your details">
        <Action act={save}>
          <Field label="Name" name="name" defaultValue={customer.name ?? ''} maxLength={256} required />
          <Field
            label="E-mail address"
            name="email"
            type="email"
            defaultValue={customer.email ?? ''}
            maxLength={254}
            required
          />
          <button class="primary">Save</button>
        </Action>
        <Action act={erase}>
          <button>Erase my details</button>
        </Action>
      </Card>
      <MailChoice />
      <Card title="For the monthly summaries">
        <p class="muted">
          The shops or sites that you work with see these on their summaries, with your name above as your legal name.
        </p>
        <Action act={saveBusiness}>
          {(Object.keys(BUSINESS) as (keyof Business)[]).map(name => (
            <Field
              label={BUSINESS[name]}
              name={name}
              defaultValue={customer.business?.[name] ?? ''}
              maxLength={name === 'countryCode' ? 2 : 256}
            />
          ))}
          <button>Keep these details</button>
        </Action>
      </Card>
      <Card title="This browser">
        <p class="muted">
          Your key is kept here, and nowhere else but in your passkey and your recovery code. Sign out if others use
          this device.
        </p>
        <Action act={signOut}>
          <button>Sign out</button>
        </Action>
      </Card>
    </>
  )
}
