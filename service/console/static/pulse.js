// A page left open must not pass for current. It reloads by itself only while it is waiting for a plan.

import { say, toast } from "./toast.js";

export const PULSE_MS = 15000;
const AWAITED_PULSE_MS = 700;

let watched;

// Takes the data of a page's notice, and stops watching for the page before.
export function watchPulse(page) {
  const own = (watched = { ...page });
  const waiting = "waiting" in own;
  const later = () => setTimeout(check, waiting ? AWAITED_PULSE_MS : PULSE_MS);
  async function check() {
    const response = await fetch(own.pulse).catch(() => null);
    const beat = response?.ok ? await response.text().catch(() => null) : null;
    if (own !== watched) return;
    if (beat === null) say("The service cannot be reached. This page may be out of date.");
    else if (beat !== own.shown && waiting) return location.reload();
    else say(beat === own.shown ? "" : "Something has changed since this page was loaded.", beat !== own.shown);
    later();
  }
  if (!own.pulse) return;
  toast.dataset.fresh = own.fresh;
  later();
}
