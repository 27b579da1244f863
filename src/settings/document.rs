//! Reads a profile's TOML as tables of texts, each with its place in the file. Values are then parsed from their text,
//! as those of `segue set` are, so both take the same forms and give the same errors.

use std::ops::Range;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::kinds::Kind;
use super::{Mistake, Settings, SettingsError, syntax};

/// A mistake comes with the range of the text that it is in.
pub type Located = (Range<usize>, Mistake);

/// A schema says which keys a table may hold.
pub struct Schema {
    pub heading: &'static str,
    pub keys: &'static [&'static str],
}

impl Schema {
    pub fn name(&self) -> &'static str {
        self.heading.trim_matches(['[', ']']).rsplit('.').next().unwrap_or_default()
    }
}

/// A field is a key with a plain value.
pub struct Field {
    pub key: String,
    pub text: String,
    pub is_quoted: bool,
    pub span: Range<usize>,
}

impl Field {
    pub fn mistake(&self, mistake: impl Into<Mistake>) -> Located {
        (self.span.clone(), mistake.into())
    }
}

/// An item is a key with any value, which may be a table or a list.
pub struct Item<'a> {
    pub key: &'a str,
    pub span: Range<usize>,
    value: &'a Spanned<DeValue<'a>>,
    source: &'a str,
}

impl Item<'_> {
    pub fn is_table(&self) -> bool {
        match self.value.get_ref() {
            DeValue::Array(items) => items.iter().any(|item| item.get_ref().is_table()),
            other => other.is_table(),
        }
    }

    pub fn field(&self) -> Result<Field, Located> {
        let number = match self.value.get_ref() {
            DeValue::Array(_) | DeValue::Table(_) => {
                return Err((self.span.clone(), Mistake::NotOneValue(self.key.into())));
            }
            DeValue::Integer(digits) => {
                i64::from_str_radix(digits.as_str(), digits.radix()).ok().map(|number| number.to_string())
            }
            DeValue::Float(digits) => digits.as_str().parse::<f64>().ok().map(|number| number.to_string()),
            _ => None,
        };
        let quoted = self.value.get_ref().as_str();
        let text = number.unwrap_or_else(|| quoted.unwrap_or(&self.source[self.value.span()]).into());
        Ok(Field { key: self.key.into(), text, is_quoted: quoted.is_some(), span: self.span.clone() })
    }
}

pub fn parse(source: &str) -> Result<DeTable<'_>, Located> {
    DeTable::parse(source).map(Spanned::into_inner).map_err(|error| {
        let span = error.span().unwrap_or_default();
        (span.clone(), syntax::explain(source, span).into())
    })
}

pub struct Table<'a> {
    heading: &'static str,
    span: Range<usize>,
    /// The items are in the order of the file.
    pub items: Vec<Item<'a>>,
}

impl<'a> Table<'a> {
    pub fn new(entries: &'a DeTable<'a>, source: &'a str) -> Table<'a> {
        let items =
            entries.iter().map(|(key, value)| Item { key: key.get_ref(), span: key.span(), value, source });
        let mut items: Vec<Item> = items.collect();
        items.sort_by_key(|item| item.span.start);
        Table { heading: "", span: 0..0, items }
    }

    /// Returns the value as a table, if it follows the schema. A schema without keys takes any.
    fn checked(
        value: &'a Spanned<DeValue<'a>>,
        item: &Item<'a>,
        schema: &Schema,
    ) -> Result<Table<'a>, Located> {
        let Schema { heading, keys } = *schema;
        let entries =
            value.get_ref().as_table().ok_or((item.span.clone(), Mistake::WrongHeading(heading)))?;
        let table = Table { heading, span: value.span(), ..Table::new(entries, item.source) };
        for Item { key, span, .. } in &table.items {
            if Settings::default().get(key).is_ok() {
                return Err((span.clone(), Mistake::MisplacedSetting((*key).into())));
            }
            if !keys.is_empty() && !keys.contains(key) {
                let mistake = Mistake::UnknownField { heading, key: (*key).into(), known: keys };
                return Err((span.clone(), mistake));
            }
        }
        Ok(table)
    }

    fn item(&self, key: &str) -> Option<&Item<'a>> {
        self.items.iter().find(|item| item.key == key)
    }

    pub fn table(&self, schema: &Schema) -> Result<Option<Table<'a>>, Located> {
        self.item(schema.name()).map(|item| Table::checked(item.value, item, schema)).transpose()
    }

    /// Returns an empty table if there is none, so that the defaults hold.
    pub fn table_or_empty(&self, schema: &Schema) -> Result<Table<'a>, Located> {
        Ok(self.table(schema)?.unwrap_or(Table { heading: schema.heading, span: 0..0, items: Vec::new() }))
    }

    /// Returns all the tables under a heading that may be repeated.
    pub fn tables(&self, schema: &Schema) -> Result<Option<Vec<Table<'a>>>, Located> {
        let Some(item) = self.item(schema.name()) else { return Ok(None) };
        let values = item.value.get_ref().as_array();
        let values = values.ok_or((item.span.clone(), Mistake::WrongHeading(schema.heading)))?;
        values.iter().map(|value| Table::checked(value, item, schema)).collect::<Result<_, _>>().map(Some)
    }

    pub fn field(&self, key: &str) -> Result<Option<Field>, Located> {
        self.item(key).map(Item::field).transpose()
    }

    pub fn required(&self, key: &'static str) -> Result<Field, Located> {
        self.field(key)?.ok_or((self.span.clone(), Mistake::MissingField { heading: self.heading, key }))
    }

    pub fn value<T>(&self, key: &str, kind: impl Kind<T>, default: T) -> Result<T, Located> {
        let Some(field) = self.field(key)? else { return Ok(default) };
        kind.parse(field.text.trim()).map_err(|cause| {
            field.mistake(SettingsError::BadValue { key: key.into(), text: field.text.clone(), cause })
        })
    }
}
