# shellcheck shell=bash
# Installing and building, for quickstart, tests/run and .ci/run. Source it from the top of the project.

build_packages=(g++ cmake ninja-build pkg-config fuse3 libfuse3-dev libboost-program-options-dev libspdlog-dev
  libdeflate-dev libbz2-dev libxxhash-dev libutf8proc-dev)
test_packages=(doctest-dev librapidcheck-dev python3 hercules attr rsync vim nano git make dpkg-dev file
  patch perl dos2unix zip unzip emacs-nox)
arm64_packages=(g++-aarch64-linux-gnu qemu-user)
lint_packages=(clang libclang-rt-dev clang-format clang-tidy shellcheck)

# install_packages GROUP...: installs what is missing of the groups build, test, arm64 and lint.
install_packages() {
  local wanted=() missing=() as_root=() group package
  for group; do
    case $group in
      build) wanted+=("${build_packages[@]}") ;;
      test) wanted+=("${test_packages[@]}") ;;
      arm64) wanted+=("${arm64_packages[@]}") ;;
      lint) wanted+=("${lint_packages[@]}") ;;
    esac
  done
  if ! command -v apt-get > /dev/null; then
    echo "This is not Debian or Ubuntu. If the build fails, install your system's equivalents of: ${wanted[*]}" >&2
    return
  fi
  for package in "${wanted[@]}"; do
    dpkg-query -W -f '${Status}' "$package" 2> /dev/null | grep -q 'ok installed' || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    if ! command -v sudo > /dev/null; then
      echo "cannot install packages: there is no sudo; as root, run: apt-get install ${missing[*]}" >&2
      return 1
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}"
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "${missing[@]}" > /dev/null
}

# build_project [CMAKE OPTION...]: configures and builds in $build_folder, by default build.
build_project() {
  local folder=${build_folder:-build} generator=()
  if [[ ! -e $folder/CMakeCache.txt ]] && command -v ninja > /dev/null; then generator=(-G Ninja); fi
  cmake -S . -B "$folder" "${generator[@]}" --log-level=WARNING "$@" > /dev/null
  cmake --build "$folder" --parallel "$(nproc)"
}
