# What a suite can ask for. Each need_* function makes a tool available, or ends
# the suite as skipped. Written for bash 3.2, which macOS ships.

GOLANGCI_LINT=github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
GITEA_PACKAGE=gitea=1.25.5
JDK_PACKAGE=openjdk=21.0.10
KEYCLOAK_PACKAGE=org.keycloak:keycloak-quarkus-dist:26.7.3:tar.gz
MAVEN_COPY=org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy
TOOLS=$ROOT/.tools

# skip REASON ends the suite without a verdict.
skip() {
  echo "$1" | tee "$SKIP_FILE" >&2
  exit 0
}

have() { command -v "$1" >/dev/null; }

# locked NAME COMMAND... keeps overlapping runs from installing over each other.
locked() {
  mkdir -p "$TOOLS/locks"
  (
    if have flock; then flock 9; fi
    "${@:2}" 9>&-
  ) 9>"$TOOLS/locks/$1"
}

# install_once NAME PRODUCT PINS COMMAND... runs COMMAND unless the file PRODUCT
# is there from a finished install of the same PINS.
install_once() {
  locked "$1" install_if_stale "$@" || skip "could not install $1"
}

install_if_stale() {
  local name=$1 product=$2 stamp=$TOOLS/stamps/$1 wanted
  # A virtual environment does not survive a move, hence the folder's real path.
  wanted=$(echo "$(cd "$TOOLS" && pwd -P) $3" | cksum)
  if [[ -e $product && -e $stamp && $(<"$stamp") == "$wanted" ]]; then return; fi
  echo "Installing $name"
  mkdir -p "$TOOLS/stamps" && rm -f "$stamp" && "${@:4}" && echo "$wanted" >"$stamp"
}

# apt_install PACKAGE works as root, or where sudo asks for no password.
apt_install() {
  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
  have apt-get || return
  if [[ $EUID != 0 ]]; then apt=(sudo -n "${apt[@]}"); fi
  echo "Installing $1"
  "${apt[@]}" update && "${apt[@]}" install -y --no-install-recommends "$1" >/dev/null
}

# need_grantway builds the CLI, once a run, as $GRANTWAY.
need_grantway() {
  export GRANTWAY=$RUN_DIR/grantway
  [[ -x $GRANTWAY ]] || go build -o "$GRANTWAY" ./cmd/grantway
}

need_golangci_lint() {
  install_once golangci-lint "$TOOLS/bin/golangci-lint" "$GOLANGCI_LINT $(go env GOVERSION)" \
    env GOBIN="$TOOLS/bin" go install "$GOLANGCI_LINT"
  PATH=$TOOLS/bin:$PATH
}

# npm_install NAME FOLDER installs what the folder's lock file lists.
npm_install() {
  have npm || skip "npm is not installed"
  install_once "$1" "$2/node_modules" "$(cat "$2/package.json" "$2/package-lock.json")" \
    npm ci --prefix "$2" --include=dev --loglevel=error
}

# need_node puts Node 22 and the commands of test/package.json first on PATH.
need_node() {
  npm_install node-packages "$ROOT/test"
  PATH=$ROOT/test/node_modules/.bin:$PATH
}

# need_documents installs the published OpenAPI documents under $DOCUMENTS.
need_documents() {
  npm_install documents "$ROOT/test/documents"
  export DOCUMENTS=$ROOT/test/documents/node_modules
}

# need_field_packages NAME installs those of test/field/NAME/package.json in $TOOLS/NAME.
need_field_packages() {
  local pinned=$ROOT/test/field/$1
  install_once "$1" "$TOOLS/$1/node_modules" "$(cat "$pinned"/package*.json)" install_packages "$pinned" "$TOOLS/$1"
}

# No install script runs, since one could start its program outside the namespace.
install_packages() {
  mkdir -p "$2" && cp "$1"/package*.json "$1/.npmrc" "$2" &&
    (cd -P "$2" && npm ci --include=dev --include=optional --ignore-scripts --loglevel=error)
}

# need_venv NAME installs test/requirements/NAME.txt in $TOOLS/venvs/NAME, and
# puts its commands first on PATH.
need_venv() {
  local venv=$TOOLS/venvs/$1 requirements=$ROOT/test/requirements/$1.txt pins
  pins=$(<"$requirements")
  have python3 || skip "python3 is not installed"
  install_once "venv-$1" "$venv/bin/python" "$pins" create_venv "$venv" "$requirements"
  PATH=$venv/bin:$PATH
}

create_venv() {
  python3 -m venv --clear "$1" && "$1/bin/python" -m pip install --quiet --requirement "$2"
}

# need_chromium sets $CHROMIUM to the browser's path, unless the caller has.
need_chromium() {
  find_chromium >/dev/null || locked apt apt_install chromium || true
  CHROMIUM=$(find_chromium) || skip "Chromium is not installed; set CHROMIUM to its path"
  export CHROMIUM
}

find_chromium() {
  local name
  for name in "${CHROMIUM:-chromium}" chromium-browser google-chrome \
    "/Applications/Chromium.app/Contents/MacOS/Chromium" \
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome"; do
    if command -v "$name"; then return; fi
  done
  return 1
}

need_redis() {
  have redis-server || locked apt apt_install redis-server || skip "redis-server is not installed"
}

# conda_install NAME COMMAND PACKAGE installs a package of conda-forge in $TOOLS/conda/NAME.
conda_install() {
  have micromamba || skip "micromamba is not installed"
  install_once "$1" "$TOOLS/conda/$1/bin/$2" "$3" create_conda "$TOOLS/conda/$1" "$3"
}

create_conda() {
  rm -rf "$1" && micromamba create --yes --quiet --prefix "$1" --override-channels --channel conda-forge "$2"
}

# need_gitea sets $GITEA to the program's path.
need_gitea() {
  have git || skip "git is not installed"
  conda_install gitea gitea "$GITEA_PACKAGE"
  export GITEA=$TOOLS/conda/gitea/bin/gitea
}

# need_keycloak sets $KEYCLOAK to the server's folder, and $KEYCLOAK_JAVA to a JDK that runs it.
need_keycloak() {
  have mvn || skip "mvn is not installed"
  conda_install jdk java "$JDK_PACKAGE"
  export KEYCLOAK=$TOOLS/keycloak KEYCLOAK_JAVA=$TOOLS/conda/jdk/lib/jvm
  install_once keycloak "$KEYCLOAK/data/h2" "$KEYCLOAK_PACKAGE $JDK_PACKAGE" create_keycloak
}

# Building the server and making its database take longer than a start, so both are done once, here.
create_keycloak() {
  rm -rf "$KEYCLOAK" && mkdir "$KEYCLOAK" &&
    mvn --quiet --batch-mode "$MAVEN_COPY" -Dartifact="$KEYCLOAK_PACKAGE" -DoutputDirectory="$SCRATCH/keycloak" &&
    tar -xzf "$SCRATCH"/keycloak/*.tar.gz -C "$KEYCLOAK" --strip-components 1 &&
    run_keycloak build --db dev-file &&
    run_keycloak bootstrap-admin user --optimized --username admin --password:env ADMIN_PASSWORD
}

# Keycloak looks for the machine's D-Bus, which no network namespace hides.
run_keycloak() {
  isolated_if_possible env -i PATH="$PATH" HOME="$SCRATCH" ADMIN_PASSWORD=admin KC_CACHE=local \
    JAVA_HOME="$KEYCLOAK_JAVA" JAVA_OPTS="-XX:TieredStopAtLevel=1 -XX:+UseSerialGC" \
    DBUS_SYSTEM_BUS_ADDRESS="unix:path=$SCRATCH/no-bus" "$KEYCLOAK/bin/kc.sh" "$@"
}

# isolated COMMAND... runs a program, or a function of this file, in a network
# namespace that has only loopback. Where there is none to be had, it fails and runs nothing.
isolated() {
  local unshare=(unshare --net)
  if [[ $EUID != 0 ]]; then unshare+=(--map-current-user --keep-caps); fi
  # shellcheck disable=SC2016 # the inner shell expands these
  "${unshare[@]}" bash -euo pipefail -c \
    'PATH=$PATH:/usr/sbin:/sbin ip link set lo up; source "$ROOT/test/lib.sh"; "$@"' isolated "$@"
}

can_isolate() { isolated true 2>/dev/null; }

# need_isolation is for suites whose programs must never see the network.
need_isolation() {
  can_isolate || skip "no network namespace can be made; that takes Linux, unshare, ip, and root or user namespaces"
}

# isolated_if_possible COMMAND... is for programs that their own settings keep to loopback.
isolated_if_possible() {
  if can_isolate; then
    isolated "$@"
  else
    echo "No network namespace can be made; running without one." >&2
    "$@"
  fi
}

# node_test FILE... runs TypeScript tests, one file at a time. Each file has $TEST_MINUTES, or 5.
node_test() {
  local file
  # Node takes its arguments as patterns, and passes when they match nothing.
  for file in "$@"; do [[ -f $file ]] || { echo "There is no test file $file" >&2 && return 1; }; done
  node --test --test-reporter=spec --test-concurrency=1 --test-timeout=$((${TEST_MINUTES:-5} * 60000)) "$@"
}
