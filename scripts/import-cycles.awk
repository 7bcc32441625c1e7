# The work of `import-cycles` on the files of one crate. A module goes by its file's path.

FNR == 1 {
  module = FILENAME
  sub(/(\/(mod|lib|main))?\.rs$/, "", module)
  text[module] = in_tests = ""
}
/^mod tests \{/ { in_tests = 1 }
!in_tests {
  sub(/\/\/.*/, "")
  gsub(/::/, "/")
  gsub(/[^A-Za-z0-9_\/]/, " & ")
  text[module] = text[module] " " $0
}

# Notes each path in `module` that starts within the crate, with the braces of a `use` multiplied out.
function scan(module,    words, count, at, word, in_use, depth, prefix, first, name) {
  count = split(text[module], words)
  for (at = 1; at <= count; at++) {
    word = prefix[depth + 0] words[at]
    if (words[at] == "use" || words[at] == ";") in_use = words[at] == "use"
    else if (words[at] == "}" && depth) depth--
    else if (word ~ /\/$/ && words[at + 1] == "{") { prefix[++depth] = word; at++ }
    else if (word ~ /\/[A-Za-z0-9_]+$/) {
      first = name = word
      sub(/\/.*/, "", first)
      if (first !~ /^(crate|super|self)$/ && !((module "/" first) in text)) continue
      paths[module, word] = 1
      sub(/\/self$/, "", name)
      sub(/.*\//, "", name)
      if (in_use) imported[module, words[at + 1] == "as" ? words[at + 2] : name] = word
    }
  }
}

# The module that defines what `module` calls `path`.
function home(module, path,    parts, count, at) {
  count = split(path, parts, "/")
  for (at = 1; at <= count; at++) {
    if (parts[at] == "crate") module = substr(module, 1, match(module, /.*\/src(\/bin\/[^\/]*)?/) * RLENGTH)
    else if (parts[at] == "super") sub(/\/[^\/]*$/, "", module)
    else if ((module "/" parts[at]) in text) module = module "/" parts[at]
    else if ((module, parts[at]) in imported) module = home(module, imported[module, parts[at]])
    else if (parts[at] != "self") break
  }
  return module
}

END {
  for (module in text) scan(module)
  for (key in paths) {
    split(key, found, SUBSEP)
    split(found[1], user, "/")
    split(home(found[1], found[2]), used, "/")
    shared = ""
    for (at = 1; (at in user) && (at in used) && user[at] == used[at]; at++) shared = shared user[at] "/"
    if (!(at in user) || !(at in used)) continue
    edge = shared user[at] SUBSEP shared used[at]
    leads[edge] = 1
    sub(/.*\//, "", found[2])
    if (!named[edge, found[2]]++) names[edge] = names[edge] " " found[2]
  }
  for (via in text) for (from in text) if ((from, via) in leads)
    for (to in text) if ((via, to) in leads) leads[from, to] = 1
  for (key in names) {
    split(key, found, SUBSEP)
    if (!((found[2], found[1]) in leads)) continue
    sub(/.*\//, "", found[2])
    print found[1] " imports " found[2] ":" names[key]
    status = 1
  }
  exit status
}
