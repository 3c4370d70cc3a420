import { Input, Textarea } from '@mantine/core';
import { IconPencil, IconRoute, IconX } from '@tabler/icons-react';
import { useState } from 'react';
import { useEditor, useEditorStore } from '@/components/editor/editor-store';
import { AddButton } from '@/components/forms/add-button';
import forms from '@/components/forms/forms.module.css';
import { IconButton } from '@/components/forms/icon-button';
import { PARAMETER_WORDS, ParameterInput } from '@/components/forms/parameter-input';
import { withParameter } from '@/lib/edit/parameters';
import { countOf } from '@/lib/format';
import classes from './inspector.module.css';
import { ParameterDialog } from './parameter-dialog';

/** The pipeline's description and parameters. */
export function PipelinePanel() {
  const store = useEditorStore();
  const { edit } = store.getState();
  const { description = '', parameters = {}, nodes } = useEditor((state) => state.document);
  const values = useEditor((state) => state.values);
  const [editing, setEditing] = useState<{ name?: string }>();
  return (
    <div className={classes.panel}>
      <div className={classes.header} data-ruled>
        <span className={classes.icon}>
          <IconRoute size={18} stroke={1.6} aria-hidden />
        </span>
        <div className={classes.title}>
          <h2>Pipeline</h2>
          <span>{countOf(Object.keys(nodes).length, 'node')}</span>
        </div>
      </div>
      <div className={classes.body}>
        <Textarea
          label="Description"
          placeholder="What it is for"
          autosize
          minRows={2}
          maxRows={10}
          value={description}
          onChange={({ currentTarget: { value } }) =>
            edit((document) => ({ ...document, description: value || undefined }), 'description')
          }
        />
        <div role="group" aria-label="Parameters" className={forms.frame}>
          <Input.Label labelElement="div">Parameters</Input.Label>
          <Input.Description>
            Run asks for them. Write <code>$name</code> in a formula, and <code>{'${name}'}</code> in a path or table
            name.
          </Input.Description>
          {Object.entries(parameters).map(([name, parameter]) => (
            <div key={name} role="group" aria-label={name} className={forms.item}>
              <div className={forms.frame}>
                <div className={forms.option} title={parameter.description}>
                  <span className={classes.parameter}>${name}</span>
                  <small>{PARAMETER_WORDS[parameter.type].label}</small>
                </div>
                <ParameterInput
                  type={parameter.type}
                  aria-label={`Value of ${name} in previews`}
                  placeholder={
                    parameter.default === undefined ? 'A value for previews' : `${parameter.default} (default)`
                  }
                  value={Object.hasOwn(values, name) ? (values[name] ?? '') : ''}
                  onChange={(text) => store.setState({ values: { ...values, [name]: text } })}
                />
              </div>
              <div className={forms.itemTools}>
                <IconButton
                  icon={IconX}
                  size="sm"
                  label={`Remove ${name}`}
                  onClick={() => edit((document) => withParameter(document, name, undefined))}
                />
                <IconButton icon={IconPencil} size="sm" label={`Edit ${name}`} onClick={() => setEditing({ name })} />
              </div>
            </div>
          ))}
          <AddButton onClick={() => setEditing({})}>Add a parameter</AddButton>
        </div>
      </div>
      {editing && <ParameterDialog name={editing.name} onClose={() => setEditing(undefined)} />}
    </div>
  );
}
