'use client';

import { Button, Title } from '@mantine/core';
import { useState } from 'react';
import type { CatalogSource } from '@/components/catalog/catalog-source';
import { CatalogTree } from '@/components/catalog/catalog-tree';
import classes from './explore.module.css';
import { FilesDialog } from './files-dialog';
import { SqlConsole } from './sql-console';
import { UploadButton } from './upload-button';
import { useConsole } from './use-console';

export function ExplorePage() {
  const state = useConsole();
  const [managing, setManaging] = useState(false);
  const look = ({ sqlName }: CatalogSource) =>
    state.open({ sql: `SELECT *\nFROM ${sqlName}\nLIMIT 100`, connection: '' }, true);
  return (
    <div className={classes.explore}>
      <section className={classes.sidebar} aria-label="Tables and files">
        <div className={classes.bar}>
          <Title fz="lg" flex={1}>
            Explore
          </Title>
          <Button variant="subtle" color="gray" px={8} onClick={() => setManaging(true)}>
            Files
          </Button>
          <UploadButton />
        </div>
        <CatalogTree onPick={look} />
      </section>
      <SqlConsole state={state} />
      {managing && <FilesDialog onClose={() => setManaging(false)} />}
    </div>
  );
}
