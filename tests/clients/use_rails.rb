# Active Record: it migrates tables that have rows, dumps the schema, and rolls back.
require "active_record"

ActiveRecord::Base.establish_connection(adapter: "postgresql")
ActiveRecord::Migration.verbose = false

class Create < ActiveRecord::Migration[6.1]
  def change
    enable_extension "pgcrypto"
    create_table :users, comment: "Those who log in" do |t|
      t.string :email, null: false, default: "", index: { unique: true }
      t.string :name, limit: 40, null: false
      t.jsonb :settings, null: false, default: {}, index: { using: :gin }
      t.string :tags, array: true, default: []
      t.decimal :balance, precision: 10, scale: 2, default: 0
      t.datetime :deleted_at
      t.timestamps default: -> { "CURRENT_TIMESTAMP" }
    end
    create_table :posts, id: :uuid do |t|
      t.references :user, null: false, foreign_key: true
      t.string :title
    end
    create_join_table :posts, :users, table_name: :likes
    up_only do
      execute "insert into users (email, name) values ('a@x', 'Ann'), ('b@x', 'Bob')"
      execute "insert into posts (user_id) select id from users"
    end
  end
end

class Change < ActiveRecord::Migration[6.1]
  def change
    add_column :posts, :status, :integer, null: false, default: 0
    change_column_null :posts, :title, false, "untitled"
    change_column_null :users, :name, true
    change_column_default :posts, :status, from: 0, to: 1
    change_column_comment :users, :name, from: nil, to: "As it's shown"
    add_check_constraint :posts, "status >= 0", name: "known_status"
    add_reference :posts, :editor, foreign_key: { to_table: :users, on_delete: :nullify }
    rename_column :posts, :user_id, :author_id
    rename_table :users, :people
    change_table :people, bulk: true do |t|
      t.integer :age
      t.remove :tags, type: :string, array: true
    end
    reversible do |way|
      way.up { change_column :people, :balance, :bigint, using: "balance * 100" }
    end
  end
end

class Index < ActiveRecord::Migration[6.1]
  disable_ddl_transaction!

  def up
    add_index :people, "lower(email)", unique: true, where: "deleted_at IS NULL", name: "living",
                                       algorithm: :concurrently
    add_index :people, %i[created_at name], order: { created_at: :desc },
                                            opclass: { name: :varchar_pattern_ops }
  end

  def down
    remove_index :people, name: "living", algorithm: :concurrently
    remove_index :people, %i[created_at name]
  end
end

def migrate(direction)
  steps = [Create, Change, Index].map.with_index(1) { |step, version| step.new(step.name, version) }
  ActiveRecord::Migrator.new(direction, steps, ActiveRecord::SchemaMigration).migrate
  dump = ActiveRecord::SchemaDumper.dump(ActiveRecord::Base.connection, StringIO.new).string
  puts dump.lines.grep(/\S/).grep_v(/extension|^#/) # Tenon records no extensions
end

migrate :up
puts ActiveRecord::Base.connection.select_rows(<<~SQL).inspect
  select name, title, status, balance from posts join people on people.id = author_id order by 1
SQL
migrate :down
