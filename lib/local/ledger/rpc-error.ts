/** An error answer of the API, as opposed to a transaction's result. */
export class RpcError extends Error {
  constructor(
    readonly code: string,
    message = code,
  ) {
    super(message)
  }
}

export const notModelled = (what: string): RpcError => new RpcError('notImpl', `The simulator does not model ${what}.`)
