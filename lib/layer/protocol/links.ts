interface WithPage {
  signUpUrl?: string
  description: string
}

/** The page where people sign up. Without `signUpUrl`, it is the first URL in the campaign's description. */
export const signUpUrlOf = (terms: WithPage): string | undefined =>
  terms.signUpUrl ?? /https?:\/\/\S+/.exec(terms.description)?.[0]

/** Ghost reads `ref`, and Mailchimp's hosted form reads `REF`. */
export function linkWith(terms: WithPage, code: string): string | undefined {
  const page = signUpUrlOf(terms) ?? ''
  if (!URL.canParse(page)) return undefined
  const link = new URL(page)
  for (const name of ['ref', 'REF']) link.searchParams.set(name, code)
  return link.href
}

/** For the depositor's own pages: it carries a link's code into their sign-up forms. */
export const FORM_SCRIPT = `<script>
  (() => {
    let code = [...new URLSearchParams(location.search)]
      .filter(([name]) => name.toLowerCase() === 'ref')
      .map(([, value]) => value.trim().toLowerCase())
      .find(value => /^[bcdfghjkmnpqrstvwxz2-9]{8}$/.test(value))
    try {
      if (code) sessionStorage.setItem('saaap-ref', code)
      else code = sessionStorage.getItem('saaap-ref')
    } catch {}
    if (!code) return
    const fill = () => {
      for (const form of document.querySelectorAll('form[action*="list-manage.com"], form[data-members-form]')) {
        if (form.querySelector('input[name=REF i]')) continue
        const input = Object.assign(document.createElement('input'), { type: 'hidden', name: 'REF' })
        if (form.matches('[data-members-form]')) input.dataset.membersLabel = ''
        form.append(input)
      }
      for (const input of document.querySelectorAll('input[name=REF i]')) input.value = code
    }
    fill()
    new MutationObserver(fill).observe(document, { childList: true, subtree: true })
    addEventListener('submit', fill, true)
  })()
</script>`

/** A passkey cannot belong to a bare IP address, so a local broker's pages are linked by its name. */
export const byHostName = (url: string): string => url.replace('//127.0.0.1', '//localhost')
