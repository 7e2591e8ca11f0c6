// Changes that are not published yet, kept in the browser for each depot.

const holder = () => document.querySelector("[data-draft-of]");
const key = () => `milkrun draft ${holder().dataset.draftOf}`;

function stored() {
  try {
    const kept = JSON.parse(localStorage.getItem(key()));
    const { date, trigger } = holder().dataset;
    return kept?.draft.date === date && kept.event !== trigger ? kept.draft : null;
  } catch {
    return null;
  }
}

// `event` is the id under which the draft was sent. Once a plan names it, the draft is done with.
function store(draft, event) {
  try {
    if (draft?.steps.length) localStorage.setItem(key(), JSON.stringify({ draft, event }));
    else localStorage.removeItem(key());
  } catch {
    // Without storage, a draft lasts as long as the preview's own forms.
  }
}

// On a preview the server says what the draft is. Every other page takes it from storage. Returns it in that case.
export function showDraft() {
  const page = holder();
  if (!page) return null;
  if (page.dataset.address) history.replaceState(null, "", page.dataset.address);
  if (page.dataset.draft) {
    store(JSON.parse(page.dataset.draft));
    return null;
  }
  const draft = stored();
  if (!draft) store(null);
  for (const field of document.querySelectorAll("[name=draft]")) field.value = draft ? JSON.stringify(draft) : "";
  if (page.matches(".pending")) {
    page.hidden = !draft;
    page.querySelector("b").textContent = `${draft?.steps.length === 1 ? "1 change is" : `${draft?.steps.length} changes are`} not published yet`;
  }
  showQuantities(draft);
  return draft;
}

function showQuantities(draft) {
  const id = document.querySelector("[name=store]")?.value;
  const step = id && draft?.steps.findLast(({ kind, name }) => ["quantities", "skip"].includes(kind) && name === JSON.parse(id));
  if (!step) return;
  for (const field of document.querySelectorAll("[name^='units:']")) {
    field.value = step.quantities[JSON.parse(field.name.slice("units:".length))] ?? "";
  }
}

document.addEventListener("submit", ({ target: form }) => {
  if (form.dataset.event) store(JSON.parse(holder().dataset.draft), form.dataset.event);
});
document.addEventListener("click", ({ target }) => {
  if (!target.closest("[data-discard]")) return;
  store(null);
  if (target.matches("button")) location.reload();
});
// Another tab has changed the draft.
addEventListener("storage", () => holder()?.matches(".pending") && showDraft());
