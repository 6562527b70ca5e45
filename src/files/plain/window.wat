;; The SIMD and hashing loops of pair-window.ts and parquet/fingerprinter.ts, which lay out the memory. The text starts
;; at address 0.
(module
  (import "table" "memory" (memory 1))

  ;; Writes from $out on the position of each byte of the text [0, $end) that is $one or $other, or at most $highest.
  ;; Returns how many there are. It reads in blocks of 32, so it may also list such bytes just after the text.
  (func (export "findStops")
    (param $end i32) (param $one i32) (param $other i32) (param $highest i32) (param $out i32) (result i32)
    (local $block i32) (local $bits i32) (local $next i32) (local $after i32)
    (local $ones v128) (local $others v128) (local $limits v128) (local $left v128) (local $right v128)
    (local.set $ones (i8x16.splat (local.get $one)))
    (local.set $others (i8x16.splat (local.get $other)))
    (local.set $limits (i8x16.splat (local.get $highest)))
    (local.set $next (local.get $out))
    (loop $blocks
      (local.set $left (v128.load (local.get $block)))
      (local.set $right (v128.load offset=16 (local.get $block)))
      (local.set $bits (i32.or
        (i8x16.bitmask (v128.or (i8x16.le_u (local.get $left) (local.get $limits))
          (v128.or (i8x16.eq (local.get $left) (local.get $ones)) (i8x16.eq (local.get $left) (local.get $others)))))
        (i32.shl
          (i8x16.bitmask (v128.or (i8x16.le_u (local.get $right) (local.get $limits))
            (v128.or (i8x16.eq (local.get $right) (local.get $ones)) (i8x16.eq (local.get $right) (local.get $others)))))
          (i32.const 16))))
      (local.set $after (i32.add (local.get $next) (i32.shl (i32.popcnt (local.get $bits)) (i32.const 2))))
      ;; Three positions are written in each round, whether or not there are that many: a loop that ran once for each
      ;; would be mispredicted in most blocks. The next block writes over the excess.
      (loop $threes
        (i32.store (local.get $next) (i32.add (local.get $block) (i32.ctz (local.get $bits))))
        (local.set $bits (i32.and (local.get $bits) (i32.sub (local.get $bits) (i32.const 1))))
        (i32.store offset=4 (local.get $next) (i32.add (local.get $block) (i32.ctz (local.get $bits))))
        (local.set $bits (i32.and (local.get $bits) (i32.sub (local.get $bits) (i32.const 1))))
        (i32.store offset=8 (local.get $next) (i32.add (local.get $block) (i32.ctz (local.get $bits))))
        (local.set $bits (i32.and (local.get $bits) (i32.sub (local.get $bits) (i32.const 1))))
        (local.set $next (i32.add (local.get $next) (i32.const 12)))
        (br_if $threes (local.get $bits)))
      (local.set $next (local.get $after))
      (br_if $blocks (i32.lt_u (local.tee $block (i32.add (local.get $block) (i32.const 32))) (local.get $end))))
    (i32.shr_u (i32.sub (local.get $next) (local.get $out)) (i32.const 2)))

  ;; Finds up to $most strings in the text [0, $end), each of which follows its length. For each it writes four words,
  ;; 8192 bytes apart from $spans on: its start, its end, and both with $base added. Returns how many there are.
  (func (export "locate") (param $end i32) (param $most i32) (param $spans i32) (param $base i32) (result i32)
    (local $count i32) (local $at i32) (local $length i32)
    (block $done
      (loop $strings
        (local.set $length (i32.load (local.get $at)))
        (br_if $done (i32.gt_u (local.tee $at (i32.add (local.get $at) (i32.const 4))) (local.get $end)))
        (br_if $done (i32.gt_u (local.get $length) (i32.sub (local.get $end) (local.get $at))))
        (i32.store (local.get $spans) (local.get $at))
        (i32.store offset=16384 (local.get $spans) (i32.add (local.get $at) (local.get $base)))
        (local.set $at (i32.add (local.get $at) (local.get $length)))
        (i32.store offset=8192 (local.get $spans) (local.get $at))
        (i32.store offset=24576 (local.get $spans) (i32.add (local.get $at) (local.get $base)))
        (local.set $spans (i32.add (local.get $spans) (i32.const 4)))
        (br_if $strings (i32.lt_u (local.tee $count (i32.add (local.get $count) (i32.const 1))) (local.get $most)))))
    (local.get $count))

  ;; Writes from $out on the index of each of $count spans that is empty, starts or ends with a space, or has a byte that
  ;; is not printable ASCII. Returns how many there are. $count must be at least 1.
  (func (export "findUnusual") (param $starts i32) (param $ends i32) (param $count i32) (param $out i32) (result i32)
    (local $index i32) (local $found i32) (local $at i32) (local $end i32) (local $isUnusual i32) (local $left i32)
    (loop $spans
      (local.set $at (i32.load (i32.add (local.get $starts) (i32.shl (local.get $index) (i32.const 2)))))
      (local.set $end (i32.load (i32.add (local.get $ends) (i32.shl (local.get $index) (i32.const 2)))))
      (local.set $isUnusual (i32.eq (local.get $at) (local.get $end)))
      (if (i32.eqz (local.get $isUnusual))
        (then
          (local.set $isUnusual (i32.or
            (i32.eq (i32.load8_u (local.get $at)) (i32.const 0x20))
            (i32.eq (i32.load8_u (i32.sub (local.get $end) (i32.const 1))) (i32.const 0x20))))
          (loop $blocks
            (local.set $left (i32.sub (local.get $end) (local.get $at)))
            ;; Compared as signed numbers, the bytes from 128 up are below a space too. The count of trailing zeros is
            ;; the place of the first such byte, or 32 if the block has none.
            (local.set $isUnusual (i32.or (local.get $isUnusual) (i32.lt_u
              (i32.ctz (i8x16.bitmask (i8x16.lt_s (v128.load (local.get $at)) (i8x16.splat (i32.const 0x20)))))
              (select (local.get $left) (i32.const 16) (i32.lt_u (local.get $left) (i32.const 16))))))
            (br_if $blocks (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 16))) (local.get $end))))))
      (i32.store (i32.add (local.get $out) (i32.shl (local.get $found) (i32.const 2))) (local.get $index))
      (local.set $found (i32.add (local.get $found) (local.get $isUnusual)))
      (br_if $spans (i32.lt_u (local.tee $index (i32.add (local.get $index) (i32.const 1))) (local.get $count))))
    (local.get $found))

  ;; The first half of `addText` in sketches/fingerprint.ts, for $count spans of the text: all but the last calls of
  ;; mix32, which `mix` makes. It writes three words for each span, 8192 bytes apart from $states on: the hash's two
  ;; halves, and -1 for a small integer or else 0. $count must be at least 1.
  (func (export "absorb")
    (param $starts i32) (param $ends i32) (param $count i32) (param $states i32) (param $highSeed i32) (param $lowSeed i32)
    (local $last i32) (local $at i32) (local $end i32) (local $length i32) (local $first i32) (local $ninth i32)
    (local $a i32) (local $b i32) (local $word i32) (local $digits i64)
    (local.set $last (i32.add (local.get $starts) (i32.shl (local.get $count) (i32.const 2))))
    (loop $spans
      (local.set $at (i32.load (local.get $starts)))
      (local.set $end (i32.load (local.get $ends)))
      (local.set $length (i32.sub (local.get $end) (local.get $at)))
      (local.set $first (i32.sub (i32.load8_u (local.get $at)) (i32.const 0x30)))
      (block $done
        (block $text
          (br_if $text (i32.gt_u (local.get $first) (i32.const 9)))
          (br_if $text (i32.gt_u (i32.sub (local.get $length) (i32.const 1)) (i32.const 8)))
          (br_if $text (i32.and (i32.eqz (local.get $first)) (i32.gt_u (local.get $length) (i32.const 1))))
          ;; The last eight bytes as digits, padded with zeros in front.
          (local.set $ninth (i32.eq (local.get $length) (i32.const 9)))
          (local.set $digits (i64.shl
            (i64.xor (i64.load (i32.add (local.get $at) (local.get $ninth))) (i64.const 0x3030303030303030))
            (i64.extend_i32_u (i32.shl (i32.sub (local.get $ninth) (local.get $length)) (i32.const 3)))))
          ;; A byte above 9 has its top bit set, or gets it when 0x76 is added.
          (br_if $text (i64.ne (i64.const 0) (i64.and (i64.const 0x8080808080808080)
            (i64.or (local.get $digits) (i64.add (local.get $digits) (i64.const 0x7676767676767676))))))
          ;; The digits are summed in pairs, fours and eights.
          (local.set $digits (i64.and (i64.const 0x00ff00ff00ff00ff)
            (i64.shr_u (i64.mul (local.get $digits) (i64.const 0xa01)) (i64.const 8))))
          (local.set $digits (i64.and (i64.const 0x0000ffff0000ffff)
            (i64.shr_u (i64.mul (local.get $digits) (i64.const 0x640001)) (i64.const 16))))
          (local.set $a (i32.add
            (i32.wrap_i64 (i64.shr_u (i64.mul (local.get $digits) (i64.const 0x271000000001)) (i64.const 32)))
            (i32.mul (local.get $first) (i32.mul (local.get $ninth) (i32.const 100000000)))))
          (local.set $a (i32.add (i32.mul (local.get $a) (i32.const 0x9e3779b1)) (local.get $highSeed)))
          (local.set $b (local.get $lowSeed))
          (local.set $word (i32.const -1))
          (br $done))
        (local.set $a (i32.xor (local.get $highSeed) (local.get $length)))
        (local.set $b (local.get $lowSeed))
        (block $hashed
          (loop $words
            (br_if $hashed (i32.ge_u (local.get $at) (local.get $end)))
            (local.set $word (i32.load (local.get $at)))
            (local.set $length (i32.sub (local.get $end) (local.get $at)))
            ;; A last word of one to three bytes is read in big-endian order.
            (local.set $word (select
              (local.get $word)
              (i32.shr_u
                (i32.or
                  (i32.rotl (i32.and (local.get $word) (i32.const 0xff00ff00)) (i32.const 8))
                  (i32.rotr (i32.and (local.get $word) (i32.const 0x00ff00ff)) (i32.const 8)))
                (i32.sub (i32.const 32) (i32.shl (local.get $length) (i32.const 3))))
              (i32.ge_u (local.get $length) (i32.const 4))))
            (local.set $a (i32.mul (i32.xor (local.get $a) (local.get $word)) (i32.const 0x9e3779b1)))
            (local.set $a (i32.xor (local.get $a) (i32.shr_u (local.get $a) (i32.const 15))))
            (local.set $b (i32.mul (i32.add (local.get $b) (local.get $a)) (i32.const 0x85ebca6b)))
            (local.set $b (i32.xor (local.get $b) (i32.shr_u (local.get $b) (i32.const 13))))
            (local.set $a (i32.add (local.get $a) (local.get $b)))
            (local.set $at (i32.add (local.get $at) (i32.const 4)))
            (br $words)))
        (local.set $word (i32.const 0)))
      (i32.store (local.get $states) (local.get $a))
      (i32.store offset=8192 (local.get $states) (local.get $b))
      (i32.store offset=16384 (local.get $states) (local.get $word))
      (local.set $states (i32.add (local.get $states) (i32.const 4)))
      (local.set $ends (i32.add (local.get $ends) (i32.const 4)))
      (br_if $spans (i32.lt_u (local.tee $starts (i32.add (local.get $starts) (i32.const 4))) (local.get $last)))))

  ;; mix32 of sketches/fingerprint.ts, on four numbers.
  (func $mix32 (param $x v128) (result v128)
    (local.set $x (i32x4.mul (i32x4.splat (i32.const 0x7feb352d))
      (v128.xor (local.get $x) (i32x4.shr_u (local.get $x) (i32.const 16)))))
    (local.set $x (i32x4.mul (i32x4.splat (i32.const 0x846ca68b))
      (v128.xor (local.get $x) (i32x4.shr_u (local.get $x) (i32.const 15)))))
    (v128.xor (local.get $x) (i32x4.shr_u (local.get $x) (i32.const 16))))

  ;; Turns what `absorb` wrote into fingerprints. It works on four at a time, so it may write up to three too many.
  (func (export "mix") (param $states i32) (param $count i32) (param $lanes i32)
    (local $last i32) (local $b v128) (local $isInteger v128) (local $high v128) (local $low v128)
    (local.set $last (i32.add (local.get $states) (i32.shl (local.get $count) (i32.const 2))))
    (loop $fours
      (local.set $b (v128.load offset=8192 (local.get $states)))
      (local.set $isInteger (v128.load offset=16384 (local.get $states)))
      (local.set $high (call $mix32 (v128.xor
        (v128.load (local.get $states))
        (v128.andnot (call $mix32 (local.get $b)) (local.get $isInteger)))))
      (local.set $low (v128.or (i32x4.splat (i32.const 1)) (call $mix32 (v128.bitselect
        (v128.xor (local.get $high) (local.get $b))
        (i32x4.add (local.get $high) (local.get $b))
        (local.get $isInteger)))))
      (v128.store (local.get $lanes)
        (i8x16.shuffle 0 1 2 3 16 17 18 19 4 5 6 7 20 21 22 23 (local.get $high) (local.get $low)))
      (v128.store offset=16 (local.get $lanes)
        (i8x16.shuffle 8 9 10 11 24 25 26 27 12 13 14 15 28 29 30 31 (local.get $high) (local.get $low)))
      (local.set $lanes (i32.add (local.get $lanes) (i32.const 32)))
      (br_if $fours (i32.lt_u (local.tee $states (i32.add (local.get $states) (i32.const 16))) (local.get $last))))))
