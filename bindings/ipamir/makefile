# What IPAMIR's applications expect in the folder maxsat/<signature>. Link or copy this folder there.
# A copy must be told where Posse's sources are: make POSSE=/path/to/posse
POSSE ?= ../..
ARCHIVE ?= $(POSSE)/target/release/libposse_ipamir.a
SIG := posse_$(shell sed -n 's/^version = "\([0-9]*\)\.\([0-9]*\)\.\([0-9]*\).*/\1_\2_\3/p' '$(POSSE)/Cargo.toml')

.PHONY: all clean always

all: libipamir$(SIG).a

libipamir$(SIG).a: $(ARCHIVE)
	cp '$<' $@

$(POSSE)/target/release/libposse_ipamir.a: always
	$(MAKE) -C '$(POSSE)' ipamir

clean:
	rm -f libipamir*.a
