// Light up a page's links in the picture, and keep open explanations in the address.

const picture = document.querySelector(".picture");
const edges = [...document.querySelectorAll(".edge")];
const pages = [...document.querySelectorAll(".columns [data-url]")];

// A page may stand in both columns. Only the side that is pointed at lights up.
const isHub = (element) => !element.matches(".result, .authorities .node");

function light(pointed) {
  const url = pointed?.dataset.url;
  const [near, far] = pointed && isHub(pointed) ? ["source", "target"] : ["target", "source"];
  const neighbours = new Set();
  for (const edge of edges) {
    if (edge.classList.toggle("lit", edge.dataset[near] === url)) neighbours.add(edge.dataset[far]);
  }
  for (const page of pages) {
    const isSameSide = Boolean(pointed) && isHub(page) === isHub(pointed);
    page.classList.toggle("lit", isSameSide && page.dataset.url === url);
    page.classList.toggle("near", !isSameSide && neighbours.has(page.dataset.url));
  }
  picture.classList.toggle("pointing", picture.querySelector(".lit") !== null);
}

function watchPicture() {
  const pageAt = (event) => event.target.closest(".columns [data-url]");
  let isFirstTap = false;

  document.addEventListener("pointerover", (event) => {
    const page = pageAt(event);
    isFirstTap = event.pointerType === "touch" && !page?.classList.contains("lit");
    light(page);
  });
  document.addEventListener("focusin", (event) => light(pageAt(event)));
  document.documentElement.addEventListener("mouseleave", () => light(null));

  // A finger cannot hover, so its first tap lights a page up and its second follows the link.
  picture.addEventListener("click", (event) => {
    if (isFirstTap) event.preventDefault();
    isFirstTap = false;
  });
}

function rememberExplanations() {
  const address = new URL(location);
  address.searchParams.delete("why");
  for (const details of document.querySelectorAll("details[data-place][open]")) {
    address.searchParams.append("why", details.dataset.place);
  }
  history.replaceState(null, "", address);
}

if (picture) watchPicture();
for (const details of document.querySelectorAll("details[data-place]")) {
  details.addEventListener("toggle", rememberExplanations);
}
