import type { ComponentChildren, JSX } from 'preact'
import { useEffect, useState } from 'preact/hooks'
import { short } from './words.js'

export type Tone = 'good' | 'warn' | 'bad'
type View = JSX.Element
interface Children {
  children?: ComponentChildren
}

export const Banner = ({ tone, title, children }: { tone: Tone; title: string } & Children): View => (
  <div class={`banner ${tone}`} role={tone === 'bad' ? 'alert' : 'status'}>
    <h2>{title}</h2>
    {children}
  </div>
)

export const Card = ({ title, tools, children }: { title: string; tools?: ComponentChildren } & Children): View => (
  <section class="card" aria-label={title}>
    <div class="row">
      <h2 class="grow">{title}</h2>
      {tools}
    </div>
    {children}
  </section>
)

export const Short = ({ text }: { text: string }): View => (
  <code class="nowrap" title={text}>
    {short(text)}
  </code>
)

/** On a phone, each row becomes a list of its cells. */
export function Rows<T>({
  items,
  empty,
  columns,
}: {
  items: T[]
  empty: string
  columns: Record<string, (item: T) => ComponentChildren>
}): View {
  if (items.length === 0) return <p class="muted">{empty}</p>
  return (
    <table class="rows">
      <thead>
        <tr>
          {Object.keys(columns).map(name => (
            <th scope="col">{name}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {items.map(item => (
          <tr>
            {Object.entries(columns).map(([name, cell]) => (
              <td data-label={name}>
                <div>{cell(item)}</div>
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  )
}

export const Facts = ({ facts }: { facts: Record<string, ComponentChildren> }): View => (
  <dl class="facts">
    {Object.entries(facts).map(
      ([name, value]) =>
        value !== undefined && (
          <>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </>
        ),
    )}
  </dl>
)

export interface Loaded<T> {
  value?: T
  error?: Error
  isLoading: boolean
}

/** Loads again when `keys` change. The last value stays meanwhile, and an answer that was overtaken is dropped. */
export function useLoad<T>(load: () => Promise<T>, keys: unknown[]): Loaded<T> {
  const [state, setState] = useState<Loaded<T> & { keys?: unknown[] }>({ isLoading: true })
  useEffect(() => {
    let isCurrent = true
    load().then(
      value => isCurrent && setState({ value, isLoading: false, keys }),
      (error: Error) => isCurrent && setState(({ value }) => ({ value, error, isLoading: false, keys })),
    )
    return () => void (isCurrent = false)
  }, keys)
  return { ...state, isLoading: !state.keys || !keys.every((key, index) => key === state.keys?.[index]) }
}

/** Gives a form's fields to `use`, in place of sending it. */
export const submitted =
  (use: (fields: Record<string, string>) => unknown) =>
  (event: Event): void => {
    event.preventDefault()
    use(
      Object.fromEntries(
        [...new FormData(event.currentTarget as HTMLFormElement)].map(([name, value]) => [name, String(value).trim()]),
      ),
    )
  }
