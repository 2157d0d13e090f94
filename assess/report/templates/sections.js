// The style sheet shows the section that the address names. This only marks its link.
function markSection() {
  const named = document.getElementById(location.hash.slice(1));
  const shown = named?.closest("section") ?? document.querySelector("section");
  for (const link of document.querySelectorAll("nav a")) {
    if (link.getAttribute("href") === `#${shown?.id}`) link.setAttribute("aria-current", "true");
    else link.removeAttribute("aria-current");
  }
}

addEventListener("hashchange", markSection);
markSection();
