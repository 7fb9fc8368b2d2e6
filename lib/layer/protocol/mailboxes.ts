const GMAIL = ['gmail.com', 'googlemail.com']

/** The host of a URL or of a bare domain, in ASCII and without `www.`. Nothing if the text is neither. */
export function domainIn(text: string): string | undefined {
  const url = text.includes('://') ? text.trim() : `https://${text.trim()}`
  if (!URL.canParse(url) || new URL(url).username) return undefined
  const host = new URL(url).hostname.replace(/^www\.|\.$/g, '')
  return host.length <= 253 && /^([a-z0-9_-]+\.)+[a-z][a-z0-9-]+$/.test(host) ? host : undefined
}

/** The one spelling of all addresses whose mail goes to the same place. Nothing if the text is no e-mail address. */
export function mailboxOf(text: string): string | undefined {
  const [, name, host] = /^(.+)@([^@\s/:?#]+)$/.exec(text.trim().toLowerCase().normalize()) ?? []
  if (!name || !host || !URL.canParse(`https://${host}`)) return undefined
  const domain = new URL(`https://${host}`).hostname.replace(/\.$/, '')
  const untagged = name.replace(/^"(.*)"$/, '$1').replace(/(?<=.)\+.*/, '')
  return GMAIL.includes(domain) ? `${untagged.replaceAll('.', '')}@gmail.com` : `${untagged}@${domain}`
}

/**
 * The address as SES takes it. Nothing unless it is a plain one: in `a<b@c.example>` or `b%d.example@c.example`,
 * the mail would go to another mailbox than the one that is counted.
 */
export function asciiEmail(text: string): string | undefined {
  const [, name, host] = /^([\w.#$&'*+/=^`{|}~-]+)@([^@\s/\\:?#%]+)$/.exec(text) ?? []
  const domain = host && URL.canParse(`https://${host}`) ? new URL(`https://${host}`).hostname : ''
  return name && /^([a-z0-9-]+\.)+[a-z][a-z0-9-]+$/.test(domain) ? `${name}@${domain}` : undefined
}
