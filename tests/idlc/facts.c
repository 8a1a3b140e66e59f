// A back end for Cyclone's idlc that prints what it made of a file, one `name = value` on each line.
// Its C back end would round floating-point constants to six digits, and leaves out defaults.

#include <inttypes.h>
#include <stdio.h>

#include "idl/processor.h"

static void print_text(const char *text) {
  printf("x");
  for (; *text; text++) printf("%02x", (unsigned char)*text);
}

static void print_value(const idl_literal_t *literal) {
  if (idl_is_enumerator(literal)) {
    printf("%s", idl_identifier(literal));
    return;
  }
  switch (idl_type(literal)) {
    case IDL_BOOL: printf("%s", literal->value.bln ? "true" : "false"); break;
    case IDL_CHAR: printf("%d", (unsigned char)literal->value.chr); break;
    case IDL_STRING: print_text(literal->value.str); break;
    case IDL_INT8: printf("%d", literal->value.int8); break;
    case IDL_OCTET: case IDL_UINT8: printf("%d", literal->value.uint8); break;
    case IDL_SHORT: case IDL_INT16: printf("%d", literal->value.int16); break;
    case IDL_USHORT: case IDL_UINT16: printf("%d", literal->value.uint16); break;
    case IDL_LONG: case IDL_INT32: printf("%" PRId32, literal->value.int32); break;
    case IDL_ULONG: case IDL_UINT32: printf("%" PRIu32, literal->value.uint32); break;
    case IDL_LLONG: case IDL_INT64: printf("%" PRId64, literal->value.int64); break;
    case IDL_FLOAT: printf("~%.17g", literal->value.flt); break;
    case IDL_DOUBLE: printf("~%.17g", literal->value.dbl); break;
    default: printf("%" PRIu64, literal->value.uint64);
  }
}

static void print_fact(const void *owner, const char *what, const idl_literal_t *literal) {
  if (!literal) return;
  printf("%s%s = ", idl_identifier(owner), what);
  print_value(literal);
  printf("\n");
}

static const char *extensibility(idl_extensibility_t kind) {
  return kind == IDL_FINAL ? "Final" : kind == IDL_APPENDABLE ? "Appendable" : "Mutable";
}

static void print_struct(const idl_struct_t *type) {
  const char *name = idl_identifier(type);
  printf("%s = %s%s\n", name, extensibility(type->extensibility.value), type->nested.value ? " nested" : "");
  for (const idl_member_t *member = type->members; member; member = idl_next(member)) {
    for (const idl_declarator_t *field = member->declarators; field; field = idl_next(field)) {
      printf("%s = %" PRIu32 "%s", idl_identifier(field), field->id.value, member->optional.value ? " optional" : "");
      if (idl_is_bounded(member->type_spec)) printf(" <%" PRIu32 ">", idl_bound(member->type_spec));
      for (const idl_literal_t *size = field->const_expr; size; size = idl_next(size))
        printf(" [%" PRIu32 "]", size->value.uint32);
      printf("\n");
      print_fact(field, ".default", member->value.value);
      print_fact(field, ".min", member->min.value);
      print_fact(field, ".max", member->max.value);
    }
  }
}

static void print_union(const idl_union_t *type) {
  for (const idl_case_t *branch = type->cases; branch; branch = idl_next(branch)) {
    const char *name = idl_identifier(branch->declarator);
    printf("%s = %" PRIu32 "\n%s.labels =", name, branch->declarator->id.value, name);
    for (const idl_case_label_t *label = branch->labels; label; label = idl_next(label)) {
      if (idl_is_default_case_label(label)) continue;
      printf(" ");
      print_value(label->const_expr);
    }
    printf("%s\n", idl_is_default_case(branch) ? " default" : "");
  }
}

static void print_definitions(const void *node) {
  for (; node; node = idl_next(node)) {
    if (idl_is_module(node)) {
      print_definitions(((const idl_module_t *)node)->definitions);
    } else if (idl_is_const(node)) {
      print_fact(node, "", ((const idl_const_t *)node)->const_expr);
    } else if (idl_is_struct(node)) {
      print_struct(node);
    } else if (idl_is_union(node)) {
      print_union(node);
    } else if (idl_is_enum(node)) {
      const idl_enum_t *type = node;
      printf("%s = %s\n", idl_identifier(type), idl_identifier(type->default_enumerator));
      for (const idl_enumerator_t *item = type->enumerators; item; item = idl_next(item))
        printf("%s = %" PRIu32 "\n", idl_identifier(item), item->value.value);
    } else if (idl_is_bitmask(node)) {
      for (const idl_bit_value_t *flag = ((const idl_bitmask_t *)node)->bit_values; flag; flag = idl_next(flag))
        printf("%s = %d\n", idl_identifier(flag), flag->position.value);
    }
  }
}

int generate(const idl_pstate_t *state, const void *options) {
  (void)options;
  print_definitions(state->root);
  return 0;
}
