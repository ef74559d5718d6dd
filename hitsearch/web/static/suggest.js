// Turn the search box into a combobox that suggests ways to finish the last word.

const PAUSE_MS = 80;

const form = document.querySelector("form.search");
const box = form.elements.q;
const list = document.getElementById("suggestions");
let typed = box.value;
let selected = -1;
let timer;
let request;

function show(suggestions) {
  const options = suggestions.map((text, place) => {
    const option = document.createElement("li");
    option.id = `suggestion-${place}`;
    option.setAttribute("role", "option");
    option.textContent = text;
    return option;
  });
  list.replaceChildren(...options);
  list.hidden = options.length === 0;
  box.setAttribute("aria-expanded", !list.hidden);
  select(-1);
}

function select(place) {
  selected = place;
  [...list.children].forEach((option, at) => option.setAttribute("aria-selected", at === place));
  if (place < 0) box.removeAttribute("aria-activedescendant");
  else box.setAttribute("aria-activedescendant", list.children[place].id);
}

// A late answer must not reopen a closed list, or replace a newer one.
function cancel() {
  clearTimeout(timer);
  request?.abort();
}

function close() {
  cancel();
  show([]);
}

async function ask() {
  request = new AbortController();
  try {
    const address = `${form.dataset.suggest}?${new URLSearchParams({ q: typed })}`;
    const response = await fetch(address, { signal: request.signal });
    show(response.ok ? (await response.json())[1] : []);
  } catch (error) {
    if (error.name !== "AbortError") show([]);
  }
}

function step(by) {
  cancel();
  // What was typed is one more stop on the way round.
  const stops = list.children.length + 1;
  select(((selected + 1 + by + stops) % stops) - 1);
  box.value = selected < 0 ? typed : list.children[selected].textContent;
}

box.setAttribute("role", "combobox");
box.setAttribute("aria-autocomplete", "list");
box.setAttribute("aria-controls", list.id);
show([]);

box.addEventListener("input", () => {
  typed = box.value;
  cancel();
  if (typed.trim() && typed === typed.trimEnd()) timer = setTimeout(ask, PAUSE_MS);
  else close();
});

box.addEventListener("keydown", (event) => {
  if (list.hidden || event.isComposing) return;
  if (event.key === "ArrowDown") step(1);
  else if (event.key === "ArrowUp") step(-1);
  else if (event.key === "Escape") close();
  else return;
  event.preventDefault();
});

box.addEventListener("blur", close);
form.addEventListener("submit", close);

// Keep the focus in the box, or the list would close before the click arrived.
list.addEventListener("mousedown", (event) => event.preventDefault());
list.addEventListener("click", (event) => {
  if (event.target === list) return;
  box.value = event.target.textContent;
  form.requestSubmit();
});

document.addEventListener("keydown", (event) => {
  const isShortcut = event.key === "/" && !event.ctrlKey && !event.metaKey && !event.altKey;
  if (isShortcut && !event.target.matches("input")) {
    event.preventDefault();
    box.focus();
    box.select();
  }
});
