// The notice at the foot of every page.

export const toast = document.querySelector(".toast");

export function say(message, offerReload = false) {
  if (toast.dataset.message === message) return;
  toast.dataset.message = message;
  toast.replaceChildren(message);
  if (offerReload) toast.append(" ", Object.assign(document.createElement("a"), { href: toast.dataset.fresh, text: "Show it" }));
}
