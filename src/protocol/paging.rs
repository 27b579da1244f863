//! A long result of the library is read page by page. Each page says where the next begins.

use super::{Albums, Find, Group, Groups, ListAlbums, ListNames, Reply, Request, Songs};

/// A page has at most this many songs or entries.
pub const PAGE_SIZE: usize = 500;

pub trait Paged: Sized {
    type Page;

    fn request(&self) -> Request;
    fn page_in(reply: Reply) -> Option<Self::Page>;
    /// Returns the request for the page after this one, if there is one.
    fn after(self, page: &Self::Page) -> Option<Self>;

    /// Returns the pages, each of which is asked for when it is wanted. A page is `None` if the reply is of
    /// another kind.
    fn pages<E>(
        self,
        mut ask: impl FnMut(&Request) -> Result<Reply, E>,
    ) -> impl Iterator<Item = Result<Option<Self::Page>, E>> {
        let mut next = Some(self);
        std::iter::from_fn(move || {
            let asked = next.take()?;
            let page = ask(&asked.request()).map(Self::page_in);
            if let Ok(Some(page)) = &page {
                next = asked.after(page);
            }
            Some(page)
        })
    }
}

macro_rules! paged {
    ($($type:ident as $request:ident => $page:ident;)*) => {$(
        impl Paged for $type {
            type Page = $page;

            fn request(&self) -> Request {
                Request::$request(self.clone().into())
            }

            fn page_in(reply: Reply) -> Option<$page> {
                if let Reply::$page(page) = reply { Some(page) } else { None }
            }

            fn after(self, page: &$page) -> Option<$type> {
                Some($type { start: page.next?, generation: Some(page.generation), ..self })
            }
        }
    )*};
}

paged! {
    Find as Find => Songs;
    Group as Group => Groups;
    ListAlbums as Albums => Albums;
    ListNames as Names => Groups;
}
