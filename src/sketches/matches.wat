;; The WebAssembly version of `matchInJavaScript` in matcher.ts, where array bounds checks make it slower. The
;; memory's layout, in bytes, must match matcher.ts:
;;
;;        0  the fingerprints, 8 bytes each
;;   524288  `next`, 4 bytes for each fingerprint
;;   786432  a hash table of 16-bit slots, each 1 + the index of a fingerprint, or 0 if free
(module
  (memory (export "memory") 28 28)

  ;; Links the repeats among $count fingerprints, with a table of 2^(32 - $shift) slots. Returns how many there are.
  (func (export "match") (param $count i32) (param $shift i32) (result i32)
    (local $at i32) (local $slot i32) (local $mask i32) (local $taken i32) (local $repeats i32) (local $wanted i64)
    (local.set $mask (i32.shl (i32.shr_u (i32.const -1) (local.get $shift)) (i32.const 1)))
    (memory.fill (i32.const 786432) (i32.const 0) (i32.add (local.get $mask) (i32.const 2)))
    (memory.fill (i32.const 524288) (i32.const 0) (i32.shl (local.get $count) (i32.const 2)))
    (loop $fingerprints
      (local.set $wanted (i64.load (i32.shl (local.get $at) (i32.const 3))))
      (local.set $slot (i32.and (local.get $mask) (i32.shl
        (i32.wrap_i64 (i64.xor (local.get $wanted) (i64.shr_u (local.get $wanted) (i64.const 33))))
        (i32.const 1))))
      (block $placed
        (loop $probes
          (local.set $taken (i32.load16_u offset=786432 (local.get $slot)))
          (if (i32.eqz (local.get $taken)) (then
            (i32.store16 offset=786432 (local.get $slot) (i32.add (local.get $at) (i32.const 1)))
            (br $placed)))
          (local.set $taken (i32.shl (i32.sub (local.get $taken) (i32.const 1)) (i32.const 2)))
          (local.set $slot (i32.and (i32.add (local.get $slot) (i32.const 2)) (local.get $mask)))
          (br_if $probes (i64.ne (local.get $wanted) (i64.load (i32.shl (local.get $taken) (i32.const 1))))))
        (i32.store offset=524288 (i32.shl (local.get $at) (i32.const 2)) (i32.load offset=524288 (local.get $taken)))
        (i32.store offset=524288 (local.get $taken) (local.get $at))
        (i32.store offset=4 (i32.shl (local.get $at) (i32.const 3)) (i32.const 0))
        (local.set $repeats (i32.add (local.get $repeats) (i32.const 1))))
      (br_if $fingerprints (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 1))) (local.get $count))))
    (local.get $repeats)))
