;; The WebAssembly version of `locateBatch` in fingerprint-table.ts, where array bounds checks make it three times
;; slower. The memory's layout, in bytes, must match probe-kernel.ts:
;;
;;       0  the batch's fingerprints, 8 bytes each
;;    4096  the slot that each fingerprint has reached, which is the result
;;    6144  the "open" list: the $at of each fingerprint whose slot is not found yet
;;    8192  the table's slots
(module
  (import "table" "memory" (memory 1))

  ;; After `locate`: replaces each of the $count slots found by that slot's first value.
  (func (export "values") (param $count i32)
    (local $at i32)
    (loop $slots
      (i32.store offset=4096 (local.get $at)
        (i32.load offset=8200 (i32.shl (i32.load offset=4096 (local.get $at)) (i32.const 2))))
      (br_if $slots
        (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 4))) (i32.shl (local.get $count) (i32.const 2))))))

  ;; For each of $count fingerprints, writes the index of the table word at which its slot starts. That is the slot that
  ;; holds the fingerprint, or else the free slot where it would go.
  (func (export "locate") (param $count i32) (param $words i32) (param $stride i32) (param $slotsPerHash f64)
    (local $at i32) (local $end i32) (local $slot i32) (local $index i32) (local $openEnd i32) (local $kept i32)
    (local $sum i32) (local $wanted i64) (local $held i64)
    ;; Step 1: compute each fingerprint's home slot. $at is 4 times the fingerprint's index.
    (local.set $end (i32.shl (local.get $count) (i32.const 2)))
    (loop $homes
      (local.set $wanted (i64.load (i32.shl (local.get $at) (i32.const 1))))
      (i32.store offset=4096 (local.get $at) (i32.mul (local.get $stride) (i32.wrap_i64 (i64.trunc_f64_s (f64.mul
        (local.get $slotsPerHash)
        (f64.convert_i32_u (i32.wrap_i64 (i64.xor (local.get $wanted) (i64.shr_u (local.get $wanted) (i64.const 32))))))))))
      (br_if $homes (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 4))) (local.get $end))))

    ;; Step 2: pull the home slots into the cache. A loop that only reads overlaps the most cache misses. $sum is stored
    ;; so that the compiler keeps the reads.
    (local.set $at (i32.const 0))
    (loop $touches
      (local.set $sum (i32.or (local.get $sum)
        (i32.load offset=8196 (i32.shl (i32.load offset=4096 (local.get $at)) (i32.const 2)))))
      (br_if $touches (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 4))) (local.get $end))))
    (i32.store offset=6144 (i32.const 0) (local.get $sum))

    ;; Step 3: put on the open list each fingerprint whose home slot holds a different one. The low lane is the upper
    ;; half of the 64 bits. It is 0 in a free slot and odd in a taken one, so the test needs no branch.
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

    ;; Step 4: in rounds, move each open fingerprint on by one slot, until the open list is empty.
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
