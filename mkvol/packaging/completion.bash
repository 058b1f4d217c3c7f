# Completion for os360fs, mkvol, chkvol and dsutil. Options, commands and devices come from --help.

# The words that start the indented lines of a command's help: dsutil's commands, or os360fs's mount options.
_os360fs_listed() {
  "$1" --help 2>/dev/null | sed -nE 's/^  ([a-z_]+=?).*/\1/p'
}

_os360fs() {
  local program=$1 word=$2 before=$3 choices='' prefix='' operands=0 i
  for ((i = 1; i < COMP_CWORD; i++)); do
    case ${COMP_WORDS[i]} in
      -i | --image | -o | --vtoc | --owner | --from | --codepage | --charset) ((++i)) ;;
      -*) ;;
      *) ((++operands)) ;;
    esac
  done
  if [[ $word == -* ]]; then
    choices=$("$program" --help 2>/dev/null | grep -oE -- '--[a-z][a-z0-9-]+' | sort -u)
  elif [[ $program == *os360fs && $before == -o ]]; then
    prefix=${word%"${word##*,}"}
    choices="$(_os360fs_listed "$program") allow_other auto_unmount"
    compopt -o nospace 2>/dev/null
  elif [[ $program == *dsutil && $operands == 0 && $before != -@(i|o|-image) ]]; then
    choices=$(_os360fs_listed "$program")
  elif [[ $program == *mkvol && $operands == 1 && $before != --@(vtoc|owner|from|codepage|charset) ]]; then
    choices=$("$program" --help 2>/dev/null | grep -owE '[0-9]{4}(-[0-9A-Z+]+)?|tape' | sort -u)
  fi
  mapfile -t COMPREPLY < <(compgen -P "$prefix" -W "$choices" -- "${word#"$prefix"}")
}

complete -o default -F _os360fs os360fs mkvol chkvol dsutil
