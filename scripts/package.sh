#!/usr/bin/env bash
# Writes the release archive and the Python wheel to dist/. Run it through 'make package'.
set -euo pipefail
cd "$(dirname "$0")/.."
export PATH="$PWD/target/venv/bin:$PATH"

program=target/release/sparsebranch
name="sparsebranch-$("$program" --version | cut -d' ' -f2)-$(uname -m)-linux"
root="target/package/$name"
rm -rf target/package dist/sparsebranch-*
mkdir -p "$root"/{bin,lib,include,share/{bash-completion/completions,zsh/site-functions,fish/vendor_completions.d}}

cp "$program" "$root/bin"
cp target/release/libsparsebranch.so "$root/lib"
cp backend/include/sparsebranch.h "$root/include"
# SCIP and its Fortran runtime, wherever the build found them.
ldd "$program" | sed -n 's/^\t\(lib\(scip\|gfortran\|quadmath\)[^ ]*\) => \(.*\) (0x.*/\3/p' | while read -r library; do
    cp --dereference "$library" "$root/lib"
done
ln -s "$(basename "$root"/lib/libscip*)" "$root/lib/libscip.so"
patchelf --set-rpath '$ORIGIN/../lib' "$root/bin/sparsebranch" "$root/lib/libsparsebranch.so"

"$program" completions bash >"$root/share/bash-completion/completions/sparsebranch"
"$program" completions zsh >"$root/share/zsh/site-functions/_sparsebranch"
"$program" completions fish >"$root/share/fish/vendor_completions.d/sparsebranch.fish"
"$program" manual "$root/share/man/man1" >/dev/null
cp -R README.md LICENSE docs examples "$root"
python scripts/licences.py "$root/THIRD-PARTY-LICENCES.txt"

tar --create --gzip --owner=0 --group=0 --file "target/package/$name.tar.gz" --directory target/package "$name"
mv "target/package/$name.tar.gz" dist
SPARSEBRANCH_IS_BUILT=1 python -m hatchling build --target wheel --directory dist
echo "dist/$name.tar.gz"
