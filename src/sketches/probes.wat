;; `locateBatch` of fingerprint-table.ts, without the bounds checks that make it three times slower there.
;; The memory is | fingerprints | a slot for each | those still looked for | the table's slots |, as in probe-kernel.ts.
(module
  (import "table" "memory" (memory 1))

  ;; Writes, for each of $count fingerprints, the word of the table at which its slot starts or would start.
  (func (export "locate") (param $count i32) (param $words i32) (param $stride i32) (param $slotsPerHash f64)
    (local $at i32) (local $end i32) (local $slot i32) (local $index i32) (local $openEnd i32) (local $kept i32)
    (local $sum i32) (local $wanted i64) (local $held i64)
    ;; $at is four times a fingerprint's number.
    (local.set $end (i32.shl (local.get $count) (i32.const 2)))
    (loop $homes
      (local.set $wanted (i64.load (i32.shl (local.get $at) (i32.const 1))))
      (i32.store offset=4096 (local.get $at) (i32.mul (local.get $stride) (i32.wrap_i64 (i64.trunc_f64_s (f64.mul
        (local.get $slotsPerHash)
        (f64.convert_i32_u (i32.wrap_i64 (i64.xor (local.get $wanted) (i64.shr_u (local.get $wanted) (i64.const 32))))))))))
      (br_if $homes (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 4))) (local.get $end))))

    ;; A loop of nothing but reads has the most cache misses under way at once.
    (local.set $at (i32.const 0))
    (loop $touches
      (local.set $sum (i32.or (local.get $sum)
        (i32.load offset=8196 (i32.shl (i32.load offset=4096 (local.get $at)) (i32.const 2)))))
      (br_if $touches (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 4))) (local.get $end))))
    (i32.store offset=6144 (i32.const 0) (local.get $sum))

    ;; A slot is free if its low lane, the upper half of the 64 bits, is 0; a taken one's is odd.
    (local.set $at (i32.const 0))
    (loop $firstProbes
      (local.set $held (i64.load offset=8192 (i32.shl (i32.load offset=4096 (local.get $at)) (i32.const 2))))
      (i32.store offset=6144 (local.get $openEnd) (local.get $at))
      (local.set $openEnd (i32.add (local.get $openEnd) (i32.shl
        (i32.and
          (i32.wrap_i64 (i64.shr_u (local.get $held) (i64.const 32)))
          (i64.ne (local.get $held) (i64.load (i32.shl (local.get $at) (i32.const 1)))))
        (i32.const 2))))
      (br_if $firstProbes (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 4))) (local.get $end))))

    (loop $rounds
      (if (i32.eqz (local.get $openEnd)) (then (return)))
      (local.set $index (i32.const 0))
      (local.set $kept (i32.const 0))
      (loop $nextProbes
        (local.set $at (i32.load offset=6144 (local.get $index)))
        (local.set $slot (i32.add (i32.load offset=4096 (local.get $at)) (local.get $stride)))
        (local.set $slot (select (local.get $slot) (i32.const 0) (i32.lt_u (local.get $slot) (local.get $words))))
        (local.set $held (i64.load offset=8192 (i32.shl (local.get $slot) (i32.const 2))))
        (i32.store offset=4096 (local.get $at) (local.get $slot))
        (i32.store offset=6144 (local.get $kept) (local.get $at))
        (local.set $kept (i32.add (local.get $kept) (i32.shl
          (i32.and
            (i32.wrap_i64 (i64.shr_u (local.get $held) (i64.const 32)))
            (i64.ne (local.get $held) (i64.load (i32.shl (local.get $at) (i32.const 1)))))
          (i32.const 2))))
        (br_if $nextProbes
          (i32.lt_u (local.tee $index (i32.add (local.get $index) (i32.const 4))) (local.get $openEnd))))
      (local.set $openEnd (local.get $kept))
      (br $rounds))))
