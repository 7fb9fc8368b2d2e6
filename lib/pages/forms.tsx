import { render, type ComponentChildren, type JSX } from 'preact'
import { useRef, useState } from 'preact/hooks'
import { submitted, type Children, type Tone } from './parts.js'

export interface Question {
  title: string
  text: ComponentChildren
  /** The words on the button that says yes. */
  yes: string
}

const DOUBLE_CLICK = 700

/** When a click opens or closes a dialog, the second half of a double click would land on whatever is there then. */
function ignoreSecondClick(): void {
  const ignore = (event: MouseEvent): void => {
    if (event.detail < 2) return
    event.preventDefault()
    event.stopPropagation()
  }
  const options = { capture: true, signal: AbortSignal.timeout(DOUBLE_CLICK) }
  addEventListener('mousedown', ignore, options)
  addEventListener('click', ignore, options)
}

export function confirmed({ title, text, yes }: Question): Promise<boolean> {
  const dialog = document.body.appendChild(document.createElement('dialog'))
  const answer = (value: string) => (): void => {
    ignoreSecondClick()
    dialog.close(value)
  }
  dialog.setAttribute('aria-label', title)
  render(
    <div class="stack">
      <h2>{title}</h2>
      <p>{text}</p>
      <div class="row end">
        <button onClick={answer('no')}>Cancel</button>
        <button class="primary" onClick={answer('yes')}>
          {yes}
        </button>
      </div>
    </div>,
    dialog,
  )
  ignoreSecondClick()
  dialog.showModal()
  return new Promise(resolve =>
    dialog.addEventListener('close', () => {
      dialog.remove()
      resolve(dialog.returnValue === 'yes')
    }),
  )
}

export interface FormProps extends Children {
  /** What it returns is shown as its success, and empties the form. */
  act(fields: Record<string, string>): Promise<string | undefined>
  explain?(error: unknown): string
  layout?: 'row' | 'stack'
}

/** A form that acts one time at a time, and says how it went. */
export function Form({
  act,
  explain = error => (error as Error).message,
  layout = 'row',
  children,
}: FormProps): JSX.Element {
  const [outcome, setOutcome] = useState<{ tone: Tone; text?: string } | 'busy'>()
  const [form, isBusy] = [useRef<HTMLFormElement>(null), useRef(false)]
  async function run(fields: Record<string, string>): Promise<void> {
    if (isBusy.current) return
    isBusy.current = true
    setOutcome('busy')
    try {
      const text = await act(fields)
      if (text) form.current?.reset()
      setOutcome({ tone: 'good', text })
    } catch (error) {
      setOutcome({ tone: 'bad', text: explain(error) })
    }
    isBusy.current = false
  }
  const shown = outcome === 'busy' ? undefined : outcome
  return (
    <form ref={form} class={layout} aria-busy={outcome === 'busy'} onSubmit={submitted(run)}>
      {children}
      <div class="outcome" aria-live="polite">
        {shown?.text && <p class={shown.tone}>{shown.text}</p>}
      </div>
    </form>
  )
}

export const Field = ({
  label,
  hint,
  ...input
}: { label: string; hint?: string } & JSX.IntrinsicElements['input']): JSX.Element => (
  <label>
    {label}
    <input autocomplete="off" {...input} />
    {hint && <span class="muted small">{hint}</span>}
  </label>
)
