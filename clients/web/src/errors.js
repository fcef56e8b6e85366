/** The version must not be used here. Asking again changes nothing until the release or the app does. */
export class RefusedError extends Error {
  name = "RefusedError";
}

/** A passing failure, such as no connection or a captive portal. Try again later. */
export class UnavailableError extends Error {
  name = "UnavailableError";
}
