;; Unpacks a Snappy block, after its length. A page of short strings is mostly short literals and copies in an order
;; that the processor cannot predict. So both kinds are handled by the same few instructions, without a branch.
(module
  (import "table" "memory" (memory 1))

  ;; Returns 1 if the elements at [$in, $inEnd) fill exactly [$start, $outEnd), and else 0. It may read and write up to
  ;; 80 bytes past either end.
  (func (export "unpack") (param $in i32) (param $inEnd i32) (param $start i32) (param $outEnd i32) (result i32)
    (local $out i32) (local $tag i32) (local $kind i32) (local $length i32) (local $offset i32) (local $word i32)
    (local $from i32) (local $extra i32)
    (local.set $out (local.get $start))
    (block $done
      (loop $elements
        (br_if $done (i32.or (i32.ge_u (local.get $in) (local.get $inEnd)) (i32.gt_u (local.get $out) (local.get $outEnd))))
        ;; The kind is 0 for a literal, and 1, 2 or 3 for a copy whose offset takes 1, 2 or 4 bytes after the tag.
        (local.set $tag (i32.load8_u (local.get $in)))
        (local.set $word (i32.load offset=1 (local.get $in)))
        (local.set $kind (i32.and (local.get $tag) (i32.const 3)))
        (local.set $length (i32.add (i32.shr_u (local.get $tag) (i32.const 2)) (i32.const 1)))
        (local.set $extra (select (local.get $kind) (local.get $length) (local.get $kind)))
        (local.set $offset (select
          (i32.or (i32.and (local.get $word) (i32.const 0xff)) (i32.shl (i32.shr_u (local.get $tag) (i32.const 5)) (i32.const 8)))
          (i32.and (local.get $word) (i32.const 0xffff))
          (i32.eq (local.get $kind) (i32.const 1))))
        (local.set $length (select
          (i32.add (i32.and (i32.shr_u (local.get $tag) (i32.const 2)) (i32.const 7)) (i32.const 4))
          (local.get $length)
          (i32.eq (local.get $kind) (i32.const 1))))
        (block $unusual
          (br_if $unusual (i32.or
            (i32.or (i32.gt_u (local.get $length) (i32.const 16)) (i32.eq (local.get $kind) (i32.const 3)))
            (i32.and (i32.ne (local.get $kind) (i32.const 0)) (i32.or
              (i32.lt_u (local.get $offset) (local.get $length))
              (i32.gt_u (local.get $offset) (i32.sub (local.get $out) (local.get $start)))))))
          (v128.store (local.get $out) (v128.load (select
            (i32.sub (local.get $out) (local.get $offset)) (i32.add (local.get $in) (i32.const 1)) (local.get $kind))))
          (local.set $in (i32.add (i32.add (local.get $in) (i32.const 1)) (local.get $extra)))
          (local.set $out (i32.add (local.get $out) (local.get $length)))
          (br $elements))
        (local.set $in (i32.add (local.get $in) (i32.const 1)))
        (if (i32.eqz (local.get $kind))
          (then
            ;; From 61 on, the number says that the length follows, in one to four bytes.
            (if (i32.gt_u (local.get $length) (i32.const 60))
              (then
                (local.set $extra (i32.sub (local.get $length) (i32.const 60)))
                (local.set $in (i32.add (local.get $in) (local.get $extra)))
                (local.set $length (i32.add (i32.const 1) (i32.and (local.get $word)
                  (i32.shr_u (i32.const -1) (i32.sub (i32.const 32) (i32.shl (local.get $extra) (i32.const 3)))))))))
            (if (i32.or (i32.gt_u (local.get $in) (local.get $inEnd)) (i32.or
                  (i32.gt_u (local.get $length) (i32.sub (local.get $inEnd) (local.get $in)))
                  (i32.gt_u (local.get $length) (i32.sub (local.get $outEnd) (local.get $out)))))
              (then (return (i32.const 0))))
            (memory.copy (local.get $out) (local.get $in) (local.get $length))
            (local.set $in (i32.add (local.get $in) (local.get $length)))
            (local.set $out (i32.add (local.get $out) (local.get $length)))
            (br $elements)))
        (if (i32.eq (local.get $kind) (i32.const 3))
          (then (local.set $offset (local.get $word)) (local.set $extra (i32.const 4))))
        (local.set $in (i32.add (local.get $in) (local.get $extra)))
        (if (i32.ge_u (i32.sub (local.get $offset) (i32.const 1)) (i32.sub (local.get $out) (local.get $start)))
          (then (return (i32.const 0))))
        ;; A copy may overlap what it writes. Each step keeps only as many bytes as were there before it.
        (local.set $from (local.get $out))
        (local.set $out (i32.add (local.get $out) (local.get $length)))
        (local.set $extra (select (local.get $offset) (i32.const 16) (i32.lt_u (local.get $offset) (i32.const 16))))
        (loop $steps
          (v128.store (local.get $from) (v128.load (i32.sub (local.get $from) (local.get $offset))))
          (br_if $steps (i32.lt_u (local.tee $from (i32.add (local.get $from) (local.get $extra))) (local.get $out))))
        (br $elements)))
    (i32.and (i32.eq (local.get $in) (local.get $inEnd)) (i32.eq (local.get $out) (local.get $outEnd)))))
